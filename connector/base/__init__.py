"""What every other package needs: errors, notices, text, files and the known values."""
