"""The epochs of the published systems, which each one's declaration and computation share."""

GU_WINDOW_S = 60
LI_WINDOW_S, LI_STEP_S = 56, 5
LIU_WINDOW_S = 30
#: The scales that each of Liu's two networks takes from the filtered signal.
LIU_FILTERED_SCALES = {"mse_ann": (1, 4, 5), "mse_ann_eacl": (1, 3)}
SCHMIERER_WINDOW_S = 56
