"""ERCOT's TmSchedule: levels of power from absolute times."""
