"""Prints pip constraints that pin each of a wheel's dependencies to its lowest declared version."""

import re
import sys
import zipfile

with zipfile.ZipFile(sys.argv[1]) as wheel:
    [name] = [name for name in wheel.namelist() if name.endswith("/METADATA")]
    bounds = re.findall(r"^Requires-Dist: ([\w-]+)\S*?>=([\d.]+)", wheel.read(name).decode(), re.M)
if not bounds:
    sys.exit("the wheel declares no lowest versions")
print(*sorted({f"{package}=={version}" for package, version in bounds}), sep="\n")
