"""The script that Streamlit runs for each view of a page."""

from ratefiling.dashboard.shell import show_dashboard

show_dashboard()
