"""Words shared by the window, the report and the commands, and flags put in the window's terms."""

import re

DISCLAIMER = "For research and teaching. Not a medical device."
_ITEMS = {
    "rate": "Sampling rate",
    "unit": "Unit",
    "scale": "µV for each count",
    "channel": "Channel",
    "reference": "File with the reference score",
}
_FLAG = rf"(?<![\w-])--({'|'.join(_ITEMS)})\b(?![\w-]|\.\w)(?: HZ)?"
READ_AGAIN, CONNECT = "File → Read again with", "File → Connect a monitor"


def without_flag_advice(text: str) -> str:
    """`text` less a last clause on what a flag would change, which paper cannot act on."""
    return re.sub(rf"; {_FLAG}[^;.]*\.$", ".", text)


def in_window_terms(text: str, menu: str = READ_AGAIN) -> str:
    """`text` with each flag replaced by the item that does its work under `menu`.

    With no `menu` the item is named alone, as in a dialog that shows its field.
    """
    items = _ITEMS | {"scale": "Scale"} if menu == CONNECT else _ITEMS

    def item(flag: str) -> str:
        return f"{menu} → {items[flag]}" if menu else f"“{items[flag]}”"

    text = re.sub(rf" \({_FLAG}\)", "", text)
    text = text.replace("--unit or --scale changes it", f"change it under {item('unit')}")
    text = text.replace("--channel picks another", "“Channel…” picks another")
    text = text.replace("give --channel one of", "choose one of")
    text = re.sub(
        rf"give {_FLAG} (uV|mV|V|\d+)\b", lambda m: f"enter {m[2]} under {item(m[1])}", text
    )
    text = re.sub(rf"give {_FLAG}", lambda m: f"use {item(m[1])}", text)
    text = re.sub(rf"with {_FLAG}", lambda m: f"under {item(m[1])}", text)
    return re.sub(_FLAG, lambda m: item(m[1]), text)
