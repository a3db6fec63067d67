"""What every listener needs: spectra, levels, delays, and the click's leak."""
