# SPDX-License-Identifier: Apache-2.0
"""Asks containerd's CRI for a pod of a manifest, as a kubelet would. Every pod has the node's
network and runs the image `android`, whose /data is the node's /run/data.

Usage: kubelet.py start MANIFEST NAME [KEY=VALUE]...    prints the pod's id; the rest are annotations
       kubelet.py remove ID
"""
import subprocess
import sys
from urllib.parse import unquote

import yaml

IMAGE = "docker.io/library/android:latest"
OWN, NODE = 1, 2  # NamespaceMode


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def encode(message):
    """A protobuf message from a dict by field number, in which a list is a repeated field."""
    wire = b""
    for field, values in message.items():
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, int):
                wire += varint(field << 3) + varint(value)
            else:
                body = value.encode() if isinstance(value, str) else encode(value)
                wire += varint(field << 3 | 2) + varint(len(body)) + body
    return wire


def call(method, request):
    """Returns the id that a reply consists of, if any."""
    body = encode(request)
    reply = subprocess.run(
        ["curl", "--silent", "--show-error", "--max-time", "120",
         "--http2-prior-knowledge", "--dump-header", "/dev/stderr",
         "--unix-socket", "/run/containerd/containerd.sock", "--data-binary", "@-",
         "--header", "content-type: application/grpc", "--header", "te: trailers",
         f"http://localhost/runtime.v1.RuntimeService/{method}"],
        input=b"\0" + len(body).to_bytes(4, "big") + body, capture_output=True, check=False)
    if b"grpc-status: 0" not in reply.stderr:
        sys.exit(f"{method}: {unquote(reply.stderr.decode())}")
    return reply.stdout[7:].decode()


def start(manifest, name, *annotations):
    with open(manifest, encoding="utf-8") as file:
        objects = list(yaml.safe_load_all(file))
    with open(manifest.rsplit("/", 1)[0] + "/runtimeclass.yaml", encoding="utf-8") as file:
        runtime = yaml.safe_load(file)
    template = objects[-1]["spec"]["template"]
    spec = template["spec"]
    handler = {runtime["metadata"]["name"]: runtime["handler"], None: ""}[spec.get("runtimeClassName")]
    notes = template["metadata"].get("annotations", {}) | dict(a.split("=") for a in annotations)
    namespaces = {1: NODE, 2: NODE if spec.get("hostPID") else OWN}

    config = {1: {1: name, 2: name, 3: "default"}, 3: "/run/data",
              7: [{1: key, 2: value} for key, value in notes.items()],
              8: {2: {1: namespaces, 6: True}}}
    pod = call("RunPodSandbox", {1: config, 2: handler})
    print(pod, flush=True)
    for container in spec["containers"]:
        created = call("CreateContainer", {1: pod, 3: config, 2: {
            1: {1: container["name"]}, 2: {1: IMAGE},
            3: container.get("command", ["/init", name]), 7: {1: "/data", 2: "/run/data"},
            11: f"{name}.{container['name']}.log",
            15: {2: {2: container["securityContext"]["privileged"], 3: namespaces}}}})
        call("StartContainer", {1: created})


def remove(pod):
    call("StopPodSandbox", {1: pod})
    call("RemovePodSandbox", {1: pod})


{"start": start, "remove": remove}[sys.argv[1]](*sys.argv[2:])
