"""The parts of Ray that are not public, and that this package has to use or change."""

from importlib import import_module
from importlib.metadata import version
from operator import attrgetter

from staffing_cluster.pool import ClusterError

TESTED_RAY = "2.61"
NAMES = {
    "ray._private.ray_constants": ("ENABLE_RAY_CLUSTER",),
    "ray._private.services": ("node_ip_address_from_perspective",),
    "ray._private.utils": ("get_num_cpus", "set_sigterm_handler"),
    "ray._private.worker": ("print_to_stdstream",),
    "ray._raylet": ("AuthenticationTokenLoader.instance", "Config.initialize"),
}


def check_private_names() -> None:
    """Refuse a Ray that lacks one. Setting it would do nothing, and Ray might leave loopback."""
    try:
        for module, names in NAMES.items():
            attrgetter(*names)(import_module(module))
    except (ImportError, AttributeError) as error:
        fix = f"run pip install 'ray[default]=={TESTED_RAY}.*'"
        raise ClusterError(f"Ray {version('ray')} cannot be used ({error}); {fix}") from None
