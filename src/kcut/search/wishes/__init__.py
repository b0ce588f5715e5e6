"""Local search on schedules that must keep the rules and stay as good on the wishes."""
