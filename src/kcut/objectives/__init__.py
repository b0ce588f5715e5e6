"""What is to be made best, one module each, and the stack that puts them in order."""
