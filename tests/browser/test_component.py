def test_the_script_in_the_docs_is_live(start_server, browser, root, tmp_path):
    script = (root / "docs" / "python.md").read_text().split("```python")[-1].partition("```")[0]
    (tmp_path / "own_app.py").write_text(script)
    origins = ("--allow-websocket-origin", "127.0.0.1:{port}")
    server = start_server("-m", "panel", "serve", tmp_path / "own_app.py", *origins)
    for visit in range(2):  # the second finds its result waiting
        page = browser.new_page()
        page.set_default_timeout(90_000)
        page.goto(f"http://127.0.0.1:{server.port}/own_app")
        page.get_by_role("cell", name="rk4").first.wait_for()
        page.wait_for_function(
            "Bokeh.documents[0].get_model_by_name('basin_points').data.a.length > 5"
        )
        if not visit:
            page.close()
    page.get_by_role("slider").press("End")
    page.get_by_text("Solving.").wait_for()
    page.close()
    assert "Traceback" not in server.log.read_text()
