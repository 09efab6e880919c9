"""A real JupyterHub on loopback. Its users' folders lie under the test's own."""

import contextlib
import json
import os
import socket
import subprocess
import time

import psutil

from tests.lab_server import environment


def _free_ports(count):
    with contextlib.ExitStack() as stack:
        probes = [stack.enter_context(socket.socket()) for _ in range(count)]
        for probe in probes:
            probe.bind(("127.0.0.1", 0))
        return [probe.getsockname()[1] for probe in probes]


@contextlib.contextmanager
def serve_hub(scripts, proxy, folder, password, variables):
    """Yield the hub's address. Every user's server gets the environment `variables`."""
    public, hub, routes = (f"http://127.0.0.1:{port}" for port in _free_ports(3))
    env = environment(folder / "jupyter") | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"}
    jupyter = {name: value for name, value in env.items() if name.startswith("JUPYTER_")}
    settings = {
        "JupyterHub": {
            "bind_url": public,
            "hub_bind_url": hub,
            "authenticator_class": "shared-password",
            "spawner_class": "simple",
        },
        "ConfigurableHTTPProxy": {"command": [str(proxy)], "api_url": routes},
        "Authenticator": {"allowed_users": ["student"]},
        "SharedPasswordAuthenticator": {"user_password": password},
        "SimpleLocalProcessSpawner": {"home_dir_template": f"{folder}/{{username}}"},
        "Spawner": {
            "args": ["--allow-root", "--LabApp.extension_manager=readonly"],
            "environment": {**jupyter, **variables, "PATH": env["PATH"]},
            "http_timeout": 120,
        },
    }
    (folder / "hub.json").write_text(json.dumps(settings))
    log = folder / "hub.log"
    with log.open("w") as out:
        command = [scripts / "jupyterhub", "--config", "hub.json"]
        server = subprocess.Popen(command, cwd=folder, env=env, stdout=out, stderr=out)
    try:
        deadline = time.monotonic() + 180
        while "JupyterHub is now running" not in log.read_text():
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield public
    finally:
        _stop(server)


def _stop(server):
    """The hub stops its proxy and its users' servers, unless it hangs."""
    if server.poll() is not None:
        return
    family = [psutil.Process(server.pid), *psutil.Process(server.pid).children(recursive=True)]
    server.terminate()
    for process in psutil.wait_procs(family, timeout=30)[1]:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    server.wait()
