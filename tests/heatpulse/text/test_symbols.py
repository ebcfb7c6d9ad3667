import pickle

from heatpulse.text.symbols import Typeset


def test_scripts_are_set_for_a_terminal_a_page_and_a_figure():
    law = pickle.loads(pickle.dumps(Typeset("t_{B} < t^{1/n}")))
    assert law == "t_B < t^(1/n)"
    assert law.__html__() == "t<sub>B</sub> &lt; t<sup>1/n</sup>"
    assert law.mathtext == r"t$_{\mathregular{B}}$ < t$^{\mathregular{1/n}}$"
