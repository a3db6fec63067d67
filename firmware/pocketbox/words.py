"""Amounts in words, the same on the display, in the terminal and in the report."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def hours_and_minutes(duration_s: float) -> str:
    hours, minutes = divmod(int(duration_s // 60), 60)
    if hours:
        return f"{hours} h" if hours >= 10 else f"{hours} h {minutes} min"
    return f"{minutes} min" if minutes else f"{int(duration_s)} s"


def minutes(time_s: float) -> str:
    return f"{round(time_s) // 60}:{round(time_s) % 60:02}"
