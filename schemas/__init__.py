"""What the layers above agree on: data sets, the filing spec, worksheets and reports."""
