"""The synthetic world's classes. Their codes and costs are made up, and are no bureau's."""

from typing import NamedTuple


class Trade(NamedTuple):
    code: str
    description: str
    industry_group: str
    hazard_group: str
    payroll_share: float
    """Countrywide, in parts of about a thousand."""
    pure_premium: float
    """Countrywide losses per $100 of payroll."""


TRADES = (
    Trade("0110", "Bakeries", "Manufacturing", "C", 12, 1.6),
    Trade("0125", "Meat packing", "Manufacturing", "C", 14, 2.4),
    Trade("0140", "Sawmills", "Manufacturing", "E", 2, 4.1),
    Trade("0155", "Printing", "Manufacturing", "C", 9, 1.0),
    Trade("0170", "Plastic goods", "Manufacturing", "C", 14, 1.5),
    Trade("0185", "Foundries", "Manufacturing", "E", 4, 3.0),
    Trade("0200", "Machine shops", "Manufacturing", "D", 22, 1.4),
    Trade("0215", "Electronics assembly", "Manufacturing", "B", 18, 0.5),
    Trade("2010", "Carpentry", "Contracting", "F", 11, 4.2),
    Trade("2025", "Roofing", "Contracting", "G", 3, 8.5),
    Trade("2040", "Plumbing", "Contracting", "F", 16, 2.1),
    Trade("2055", "Electrical wiring", "Contracting", "F", 17, 1.6),
    Trade("2070", "Concrete work", "Contracting", "F", 9, 3.1),
    Trade("2085", "Road paving", "Contracting", "G", 7, 3.0),
    Trade("2100", "Steeple repair", "Contracting", "G", 0.05, 12.0),
    Trade("4010", "Clerical offices", "Office and clerical", "C", 290, 0.1),
    Trade("4025", "Outside sales", "Office and clerical", "E", 85, 0.18),
    Trade("4040", "Medical offices", "Office and clerical", "C", 75, 0.2),
    Trade("4055", "Schools", "Office and clerical", "B", 60, 0.3),
    Trade("4070", "Law offices", "Office and clerical", "D", 20, 0.08),
    Trade("4085", "Engineering offices", "Office and clerical", "E", 18, 0.22),
    Trade("6010", "Restaurants", "Goods and services", "A", 42, 0.8),
    Trade("6025", "Grocery stores", "Goods and services", "B", 20, 1.2),
    Trade("6040", "Other retail", "Goods and services", "B", 38, 0.85),
    Trade("6055", "Warehouses", "Goods and services", "C", 22, 1.9),
    Trade("6070", "Hotels", "Goods and services", "B", 9, 1.2),
    Trade("6085", "Nursing homes", "Goods and services", "B", 24, 1.5),
    Trade("6100", "Vehicle repair", "Goods and services", "D", 26, 1.4),
    Trade("6115", "Building cleaning", "Goods and services", "C", 12, 1.9),
    Trade("8010", "Long-haul trucking", "Miscellaneous", "F", 21, 4.0),
    Trade("8025", "Local delivery", "Miscellaneous", "E", 13, 3.2),
    Trade("8040", "Crop farms", "Miscellaneous", "E", 7, 2.6),
    Trade("8055", "Quarries", "Miscellaneous", "G", 2, 2.9),
    Trade("8070", "Power lines", "Miscellaneous", "G", 6, 1.3),
    Trade("8085", "Refuse collection", "Miscellaneous", "F", 3, 3.8),
    Trade("8100", "Crop dusting", "Miscellaneous", "G", 0.1, 5.5),
)
