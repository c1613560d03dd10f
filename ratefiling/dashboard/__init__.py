"""The dashboard: a Streamlit app over the snapshot. It shows what runs stored, and never writes."""
