"""Domains laid out on the page, so that their points can be coloured."""
