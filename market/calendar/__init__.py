"""A party's transactions and schedule as an iCalendar feed."""
