"""What sets one Gen2 chip apart from another, from the makers' datasheets. Sizes are in bits."""

from dataclasses import dataclass
from typing import Literal

NOMINAL_EPC_BITS = 96


@dataclass(frozen=True)
class Gen2Chip:
    title: str
    tid_head: str  # the TID up to its serial number
    epc_bits: int
    user_bits: int
    umi: Literal["clear", "set", "computed", "writable"]
    passwords: Literal["separate", "shared", "none"] = "separate"
    id_bits: int = 96  # the TID to the end of its serial number
    tid_tail: str = ""  # what the TID bank holds after that
    epc_borrows: int = 0  # a long EPC takes user memory, in steps of this size

    @property
    def description(self) -> str:
        return f"{self.title}: EPC Gen2, {self.user_bits // 8} bytes of user memory"


GEN2_CHIPS = {
    "higgs-3": Gen2Chip(
        "Alien Higgs-3",
        "E2003412",
        480,
        512,
        "computed",
        tid_tail="0F110134300D5FFBFFFFDC50",
        epc_borrows=64,
    ),
    "higgs-4": Gen2Chip("Alien Higgs-4", "E2003414", 128, 128, "computed"),
    "higgs-9": Gen2Chip("Alien Higgs-9", "E28038212000", 496, 688, "computed", epc_borrows=16),
    "monza-4qt": Gen2Chip("Impinj Monza 4QT", "E28011052000", 128, 512, "set"),
    "monza-4e": Gen2Chip("Impinj Monza 4E", "E280110C2000", 496, 128, "set"),
    "monza-4d": Gen2Chip("Impinj Monza 4D", "E28011002000", 128, 32, "set"),
    "monza-r6": Gen2Chip("Impinj Monza R6", "E28011602000", 96, 0, "clear", "none"),
    "m730": Gen2Chip("Impinj M730", "E28011912000", 128, 0, "clear", "shared"),
    "m750": Gen2Chip("Impinj M750", "E28011902000", 96, 32, "set", "shared"),
    "m780": Gen2Chip("Impinj M780", "E28011C02000", 496, 128, "set", "shared"),
    "m781": Gen2Chip("Impinj M781", "E28011C12000", 128, 512, "set", "shared"),
    "ucode-7xm": Gen2Chip("NXP UCODE 7xm-1k", "E2806D122000", 448, 1024, "writable"),
    "ucode-8": Gen2Chip("NXP UCODE 8", "E28068942000", 128, 0, "clear"),
    "ucode-g2xm": Gen2Chip("NXP UCODE G2XM", "E2006003", 240, 512, "writable", id_bits=64),
    "ucode-g2im": Gen2Chip(
        "NXP UCODE G2iM", "E200680A0000", 256, 512, "computed", tid_tail="0000" * 7
    ),
    "gen2-7-words": Gen2Chip("An imaginary chip", "E29FF0012000", 128, 112, "computed"),
}
