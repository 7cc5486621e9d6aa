"""`deploy/kuberay.yaml` against Kubernetes' own schemas.

The RayCluster's other fields are KubeRay's, whose schema is not among them.
"""

import pytest
import yaml
from kubernetes_validate import ValidationError, latest_version, validate
from support.centers import ROOT

MANIFEST = (ROOT / "deploy" / "kuberay.yaml").read_text()
VERSIONS = ["1.25", latest_version()]


def parts(manifest):
    """The manifest's objects by name, with each pod template as an object of its own."""
    cluster, claim, policy = yaml.safe_load_all(manifest)
    (workers,) = cluster["spec"]["workerGroupSpecs"]
    pod = {"apiVersion": "v1", "kind": "PodTemplate", "metadata": cluster["metadata"]}
    return {
        "head": pod | {"template": cluster["spec"]["headGroupSpec"]["template"]},
        "worker": pod | {"template": workers["template"]},
        "claim": claim,
        "policy": policy,
    }


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("part", ["head", "worker", "claim", "policy"])
def test_the_manifest_fits_the_schemas_of_kubernetes(part, version):
    validate(parts(MANIFEST)[part], version, strict=True)


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    ("part", "right", "wrong", "message"),
    [
        ("head", "fsGroup:", "fsgroup:", "'fsgroup' was unexpected"),
        ("head", "fsGroup: 1000", "fsGroup: staffing", "not of type 'integer'"),
        ("head", ", mountPath: /data", "", "'mountPath' is a required property"),
        ("worker", "limits:", "limit:", "'limit' was unexpected"),
        ("claim", "accessModes:", "accessMode:", "'accessMode' was unexpected"),
        ("policy", "namespaceSelector:", "namespaces:", "'namespaces' was unexpected"),
    ],
)
def test_a_mistake_in_the_manifest_is_refused(part, right, wrong, message, version):
    with pytest.raises(ValidationError) as refusal:
        validate(parts(MANIFEST.replace(right, wrong))[part], version, strict=True)
    assert message in refusal.value.message
