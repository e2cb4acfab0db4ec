"""What a quick command must not wait for."""

import subprocess
import sys


def test_listing_checking_and_converting_load_no_numba():
    code = (
        "import sys, genbif_core as genbif\n"
        "genbif.catalogue(), genbif.check('deb'), genbif.convert('deb', 'ode')\n"
        "print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
