"""The app as a component, in a Solara page and in a notebook."""

import solara
from jupyter_client.manager import start_new_kernel

from sojourn.viz.app import App
from sojourn.viz.app.screen import Screen


def test_the_component_follows_its_arguments():
    _, page = solara.render(App("partnership", n=5), handle_error=False)
    first = page.find(Screen).widget
    page.render(App("partnership", n=5))
    assert page.find(Screen).widget is first
    page.render(App("partnership", n=6))
    assert page.find(Screen).widget.session.model.parameters.n == 6
    page.close()


def test_a_notebook_kernel_shows_the_app_and_answers_it(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    manager, client = start_new_kernel(startup_timeout=120, cwd=str(tmp_path))
    try:
        messages = []
        # Solara would report its use in a notebook, and no setting stops all of that.
        code = "from solara.server import telemetry\ntelemetry.jupyter_start = lambda: None\n"
        code += "from sojourn.viz.app import App\nApp('partnership', n=5)"
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == "ok"
        contents = [message["content"] for message in messages]
        assert any(
            "application/vnd.jupyter.widget-view+json" in x.get("data", ()) for x in contents
        )
        (screen,) = (x for x in contents if "frame" in x.get("data", {}).get("state", ()))
        click = {"method": "custom", "content": {"event": "act", "data": {"kind": "step"}}}
        content = {"comm_id": screen["comm_id"], "data": click}
        client.shell_channel.send(client.session.msg("comm_msg", content))
        while (answer := client.get_iopub_msg(timeout=120))["msg_type"] != "comm_msg":
            pass
        assert answer["content"]["data"]["state"]["frame"]["step"] == 1
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
