"""The colours that frames, replays and charts share."""

INK, MUTED, FAINT = "#1c2733", "#566573", "#dfe4ea"

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN = "#0072b2", "#e69f00", "#009e73"
VERMILION, PINK, SKY = "#d55e00", "#cc79a7", "#56b4e9"
