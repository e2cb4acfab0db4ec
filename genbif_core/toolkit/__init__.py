"""What plugins may import, beside the exports of `genbif_core`."""
