import shutil

import slotwise
from slotwise.report import page as pages
from tests import support
from tests.support import WAREHOUSE, write_warehouse

MARKUP = "</script><img src=x onerror=alert(1)>"


def opened(browser, path):
    page = browser.new_page()
    trouble = []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on(
        "request", lambda request: request.url.startswith("file:") or trouble.append(request.url)
    )
    page.goto(path.as_uri())
    return page, trouble


def test_hover_and_search_with_awkward_names(browser, tmp_path):
    toml = WAREHOUSE.replace('"small"', '"<b>一号库</b>"').replace("M2 =", '"<i>M2" =')
    file = write_warehouse(
        tmp_path, toml, f"item,station,trips\n{MARKUP},M1,900000\n红色线束,<i>M2,6\n"
    )
    (tmp_path / "today.csv").write_text(f"level,column,item\n3,4,{MARKUP}\n3,1,红色线束\n")
    slotwise.optimize(file, out=tmp_path / "run", current=tmp_path / "today.csv", address="inline")
    page, trouble = opened(browser, tmp_path / "run/report.html")
    assert page.inner_text("h1") == "<b>一号库</b>"
    assert "working time under today's layout" in page.inner_text(".lead")
    assert "more hours than a month has" in page.inner_text(".warning")
    assert page.locator("img, i").count() == 0
    rack = page.locator("canvas").first
    zoom = rack.bounding_box()["width"] / 1800
    rack.hover(position={"x": (44 + 1.5 * 70) * zoom, "y": 1.5 * 70 * zoom})
    assert page.inner_text("#tip") == f"{MARKUP}\n900,000 trips a month\nlevel 2, column 1"
    before = rack.evaluate("canvas => canvas.toDataURL()")
    page.fill("#search", "线束")
    assert page.inner_text("#found") == "1 copy in the new layout\n红色线束: level 2, column 4"
    assert rack.evaluate("canvas => canvas.toDataURL()") != before
    assert trouble == []

    first = (tmp_path / "run/report.html").read_bytes()
    (tmp_path / "run/report.html").unlink()
    (tmp_path / "today.csv").unlink()
    support.slotwise_json("report", tmp_path / "run")
    assert (tmp_path / "run/report.html").read_bytes() == first


def test_a_batch_has_an_index(browser, tmp_path):
    file = write_warehouse(tmp_path, WAREHOUSE.replace('"small"', '"<u>a b#1"'))
    support.slotwise(
        "batch", file, tmp_path / "none.toml", "--out", tmp_path / "out", "--address", "inline"
    )
    (tmp_path / "out/index.html").unlink()
    support.slotwise_json("report", tmp_path / "out")
    page, trouble = opened(browser, tmp_path / "out/index.html")
    assert "no such file" in page.inner_text("table")
    page.click("a")
    assert page.inner_text("h1") == "<u>a b#1"
    assert trouble == []


def test_a_damaged_or_full_cache_costs_no_page(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(pages, "_templates", pages._templates.__wrapped__)  # noqa: SLF001
    whole = pages.index_page([])
    cached = list(tmp_path.iterdir())
    assert cached
    for file in cached:
        file.write_bytes(file.read_bytes()[:30])
    assert pages.index_page([]) == whole
    shutil.rmtree(tmp_path)
    assert pages.index_page([]) == whole
