"""Running programs, and standing a local repository in for one on GitHub."""

import subprocess

AUTHOR = {"user.name": "test", "user.email": "test@example.invalid"}


def call(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def git(*words, cwd):
    author = [word for key, value in AUTHOR.items() for word in ("-c", f"{key}={value}")]
    return call("git", *author, *words, cwd=cwd)


def in_place_of(url, repository):
    """Environment variables under which git finds `repository` at `url`, and can reach no host."""
    settings = {f"url.{repository.as_uri()}.insteadOf": url, **AUTHOR}
    variables = {"GIT_ALLOW_PROTOCOL": "file", "GIT_CONFIG_COUNT": str(len(settings))}
    for number, (key, value) in enumerate(settings.items()):
        variables |= {f"GIT_CONFIG_KEY_{number}": key, f"GIT_CONFIG_VALUE_{number}": value}
    return variables
