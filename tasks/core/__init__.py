"""What every step shares: workpapers, the context, contributions, questions and periods."""
