"""What the declaration of `depth` and its computation share."""

ID = "depth"
WINDOW_S = 90
#: Clean seconds before the first value.
WARM_UP_S = 10
#: An input that ends below this gets no value.
LEAST_HZ = 24.0

#: What can push the index, in the order of the hidden columns that hold each one's share.
CAUSES = {
    "slow": "Slow waves and δ, 0.5-4 Hz",
    "theta": "θ, 4-8 Hz",
    "alpha": "α and spindles, 8-14 Hz",
    "low_beta": "Low β, 14-23 Hz",
    "high_beta": "High β, 23-30 Hz",
    "fast": "γ and muscle, 30-44 Hz",
    "blinks": "Blinks and eye movement",
    "amplitude": "Overall amplitude",
    "suppression": "Suppression",
}
