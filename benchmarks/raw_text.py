"""A student's F against the amount of raw text that its teacher labels.

Teacher and student have all the corpus's labels. LitBank's raw text is that of its training books,
after the annotated part. HIPE's is other old newspapers, which the large encoder labels with
`--skip-loss 0.5`.
"""

from .harness import Bench, f_score, markdown, title
from .transformer import trained

#: For each teacher, its raw text and the numbers of words that are taken from it.
CASES = {
    "litbank": ("raw/novels", [125_000, 350_000, 1_000_000]),
    "hipe-de, large": ("raw/newspapers-de", [747_000]),
    "hipe-fr, large": ("raw/newspapers-fr", [310_000]),
}
NEEDS = "torch", "transformers"


def measure(bench: Bench, case: str) -> dict:
    name, _, is_large = case.partition(", ")
    corpus, (source, sizes) = bench.corpus(name), CASES[case]
    teacher, test = trained(bench, case), corpus.read("test")
    students, options = {0: bench.train(corpus)}, ["--skip-loss", 0.5] if is_large else []
    for words in bench.size(sizes, sizes[-1:]):
        raw = corpus.test if bench.demo else bench.source(source)
        students[words] = bench.distill(teacher, raw, corpus, "--max-words", words, *options)
    f = {words: f_score(model.load(), test) for words, model in students.items()}
    return {"students": f, "teacher": f_score(teacher.load(), test)}


def report(results: dict) -> str:
    rows = (
        [title(case), own["teacher"], int(words), f]
        for case, own in results.items()
        for words, f in own["students"].items()
    )
    return markdown(["Teacher", "Its F", "Raw words", "The student's F"], rows)


def plot(results: dict, figure) -> None:
    """The student's F against the number of raw words."""
    axis = figure.subplots()
    for case, own in results.items():
        thousands = [int(words) / 1000 for words in own["students"]]
        (line,) = axis.plot(thousands, list(own["students"].values()), "o-", label=title(case))
        axis.axhline(own["teacher"], color=line.get_color(), linestyle=":")
    axis.set(xlabel="Thousands of raw words", ylabel="Test F (dotted: the teacher's)")
    axis.legend()
