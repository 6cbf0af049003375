from layoutgen.page.desk import Desk


def test_a_cancelled_name_is_free_again_unless_its_spec_was_edited(tmp_path):
    desk, spec = Desk(tmp_path), tmp_path / "wilk.toml"
    out = desk.free("wilk")
    spec.write_bytes(b"# of the page")
    assert desk.next_free("wilk").name == "wilk-2"
    desk.release(out, desk.spec_beside(out))
    assert desk.next_free("wilk") == out
    spec.write_bytes(b"# by hand")
    assert desk.free("wilk").name == "wilk-2"
