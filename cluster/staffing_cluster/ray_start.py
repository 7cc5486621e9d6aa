"""`ray start`, with two things changed that it has no options for."""

from ray._private import ray_constants, services
from ray.scripts import scripts

if __name__ == "__main__":
    # Nothing here uses Ray Client, whose server would take a fixed port.
    scripts.get_ray_client_dependency_error = lambda: "not wanted"
    if not ray_constants.ENABLE_RAY_CLUSTER:
        # The setting that keeps a node on loopback would also forbid it to join a head there.
        ray_constants.ENABLE_RAY_CLUSTER = True
        services.node_ip_address_from_perspective = lambda *_: "127.0.0.1"
    scripts.start()
