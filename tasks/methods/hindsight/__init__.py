"""Earlier estimates of ultimate losses, against what has emerged since."""
