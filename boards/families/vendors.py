"""What the chips that need their vendor's tools want beyond Amaranth's project for them."""


def is_max_10(device: str) -> bool:
    return device.startswith("10M")


def quartus_settings(device: str) -> str:
    """Lines to add to the project's settings."""
    # Over JTAG, which is how openFPGALoader reaches it, a chip cannot unpack its bitstream.
    settings = {"ON_CHIP_BITSTREAM_DECOMPRESSION": "OFF"}
    if is_max_10(device):  # In its default mode it initialises no RAM.
        settings["INTERNAL_FLASH_UPDATE_MODE"] = '"SINGLE IMAGE WITH ERAM"'
    return "".join(
        f"set_global_assignment -name {key} {value}\n" for key, value in settings.items()
    )


def bitstream_suffixes(device: str) -> tuple[str, ...]:
    """Of the tools' products that openFPGALoader reads as a bitstream, the best first.

    It takes any other file for a MAX 10 as data, and writes that over the chip's user flash.
    """
    return (".pof",) if is_max_10(device) else (".bit", ".rbf", ".bin", ".jed")
