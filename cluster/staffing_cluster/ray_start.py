"""`ray start`, with three things changed that it has no options for."""

import sys

from staffing_cluster.machine import allowed_cpus
from staffing_cluster.pool import ClusterError
from staffing_cluster.private_names import check_private_names


def main() -> None:
    """Start the node that the command line describes."""
    try:
        check_private_names()
    except ClusterError as error:
        sys.exit(f"Error: {error}")
    from ray._private import ray_constants, services, utils
    from ray.scripts import scripts

    # Nothing here uses Ray Client, whose server would take a fixed port.
    scripts.get_ray_client_dependency_error = lambda: "not wanted"
    if not ray_constants.ENABLE_RAY_CLUSTER:
        # The setting that keeps a node on loopback would also forbid it to join a head there.
        ray_constants.ENABLE_RAY_CLUSTER = True
        services.node_ip_address_from_perspective = lambda *_: "127.0.0.1"
    if not any(word.startswith("--num-cpus") for word in sys.argv):
        sys.argv.append(f"--num-cpus={allowed_cpus(utils.get_num_cpus())}")
    scripts.start()


if __name__ == "__main__":
    main()
