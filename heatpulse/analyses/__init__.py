"""One file for each analysis. The command, the report and the console take all from there.

The list is plain text, so that `heatpulse --help` need not load the analyses.
"""

# Each analysis's module, with the help of its command. The report keeps this order.
PURPOSES = {
    "table": "List each shot's conditions, h and flags.",
    "correlation": "Fit b0, n and the steady constant of Bloem's correlations.",
    "sound_speed": "Find the speed of sound between two pressure transducers.",
    "transit_flow": "Find the mass flow from a warm slug at two thermometers.",
    "energy_balance": "Compare the heat carried off with that released.",
    "boiling_curve": "Give heat flux against superheat, and its landmarks.",
    "lifetime": "Find how long a wall in a bath bears each step.",
    "critical_flux": "Find the flux at which a rising power runs away.",
    "threshold": "Give the bracket that each search of a run ended with.",
}
