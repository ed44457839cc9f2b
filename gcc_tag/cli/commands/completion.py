import click
from click.shell_completion import get_completion_class


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion_command(context: click.Context, shell: str) -> None:
    """Print the script that makes Tab complete commands.

    \b
    bash, zsh: eval "$(gcc-tag completion bash)"
    fish:      gcc-tag completion fish | source
    """
    completion = get_completion_class(shell)
    assert completion is not None
    click.echo(completion(context.find_root().command, {}, "gcc-tag", "_GCC_TAG_COMPLETE").source())
