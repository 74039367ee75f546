"""What everything else uses: errors, options, files, numerals, costs."""
