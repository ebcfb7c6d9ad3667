"""The works that reports cite."""

BLOEM = (
    "W. B. Bloem, Transient heat transfer to supercritical helium at low temperatures, thesis, "
    "Delft, 1986."
)
SHIOTSU_DUCT = (
    "Shiotsu, Hata, Hama, Shirai and Tatsumoto, Transient heat transfer caused by a stepwise heat "
    "input to a flat plate at the middle of a duct containing pressurized He II."
)
SHIOTSU_CHANNEL = (
    "Shiotsu, Hata, Takeuchi and Hama, A model for the CHF of one-wall heated rectangular He II "
    "channel."
)
SHAH = (
    "M. M. Shah, Chart correlation for saturated boiling heat transfer: equations and further "
    "study, ASHRAE Transactions 88 (1), 185, 1982; as reviewed by Bloem."
)
POOL_BOILING = (
    "The correlations of Churchill and Chu, McAdams, Rohsenow and Zuber are those of the Python "
    "package ht. The constants of Breen and Westwater's, and of Schmidt's take-off time, have not "
    "been checked against their papers."
)
