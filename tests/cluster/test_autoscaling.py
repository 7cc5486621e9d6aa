"""A job under Ray's own autoscaler, whose fake provider starts its nodes on this machine."""

import json
import os
import secrets
import sys
import time

from support.clusters import SOLVE, comparable, nodes_at_work
from support.hosts import call, needs, network

from staffing_cluster.environment import LOOPBACK, NODE, home_settings

pytestmark = needs()
HEAD = "fffffffffffffffffffffffffffffffffffffffffffffffffff00000"  # the fake provider's name for it
WORKER = {"CPU": 1, "object_store_memory": 2**27}
CONFIG = {
    "cluster_name": "fake",
    "max_workers": 2,
    "idle_timeout_minutes": 0.2,
    "provider": {
        "type": "external",  # under its own name it needs a file that Ray's wheel lacks
        "module": "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider",
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
        "launch_multiple": True,
        "head_node_id": HEAD,
    },
    "head_node_type": "ray.head.default",
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "worker": {"resources": WORKER, "node_config": {}, "min_workers": 0, "max_workers": 2},
    },
    "auth": {},
    "file_mounts": {},
    "cluster_synced_files": [],
} | {
    f"{kind}_commands": []
    for kind in (
        "initialization",
        "setup",
        "head_setup",
        "worker_setup",
        "head_start_ray",
        "worker_start_ray",
    )
}
COUNT = "import ray; ray.init('127.0.0.1:6379'); print(sum(n['Alive'] for n in ray.nodes()))"


def test_a_job_asks_for_nodes_uses_them_and_lets_them_go(undisturbed):
    with network() as hosts:
        config = hosts.folder / "autoscaling.json"
        config.write_text(json.dumps(CONFIG))
        ours = os.environ | NODE | LOOPBACK | home_settings(hosts.folder)
        ours |= {"RAY_AUTH_TOKEN": secrets.token_hex(16)}
        fake = {
            "RAY_FAKE_CLUSTER": "1",
            "RAY_enable_autoscaler_v2": "1",
            "RAY_CLOUD_INSTANCE_ID": HEAD,
            "RAY_OVERRIDE_NODE_ID_FOR_TESTING": HEAD,
            "AUTOSCALER_UPDATE_INTERVAL_S": "1",
        }
        python = [*hosts.on("head"), sys.executable]

        def nodes():
            return int(call(*python, "-c", COUNT, env=ours).split()[-1])

        call(
            *(*python, "-m", "staffing_cluster.ray_start", "--head", "--num-cpus=0"),
            *("--node-ip-address=127.0.0.1", "--include-dashboard=false"),
            *(f"--object-store-memory={2**27}", f"--temp-dir={hosts.folder}/r"),
            f"--autoscaling-config={config}",
            env=ours | fake,
        )
        assert nodes() == 1
        log = hosts.folder / "log"
        solve = ["-m", "staffing", *SOLVE, "--json", "--address=127.0.0.1:6379", "--workers=2"]
        logged = [*hosts.on("head"), "sh", "-c", f'"$@" 2>{log}', "-", sys.executable]
        printed = call(*logged, *solve, env=ours, timeout=300)
        assert comparable(json.loads(printed)) == undisturbed
        assert nodes_at_work(log.read_text()) == 2
        deadline = time.monotonic() + 120
        while nodes() > 1:
            assert time.monotonic() < deadline
            time.sleep(5)
