"""Tests of `kcut_check`, on which every proof rests."""
