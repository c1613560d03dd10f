"""Workers' compensation class ratemaking: from an overall change to each class's loss cost."""
