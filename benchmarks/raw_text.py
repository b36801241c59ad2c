"""A student's F against the amount of raw text that its teacher labels.

Teacher and student have all the corpus's labels. The raw text is that of LitBank's training books,
after the annotated part.
"""

from .harness import Bench, f_score, markdown

CASES = {"litbank": "raw/novels"}
NEEDS = "torch", "transformers"


def measure(bench: Bench, case: str) -> dict:
    corpus = bench.corpus(case)
    teacher, test = bench.train(corpus, "transformer"), corpus.read("test")
    students = {0: bench.train(corpus)}
    for words in bench.size([125_000, 350_000, 1_000_000], [1_000_000]):
        raw = corpus.test if bench.demo else bench.source(CASES[case])
        students[words] = bench.distill(teacher, raw, corpus, words)
    f = {words: f_score(model.load(), test) for words, model in students.items()}
    return {"students": f, "teacher": f_score(teacher.load(), test)}


def report(results: dict) -> str:
    (own,) = results.values()
    heading = ["Raw words", *(f"{int(words):,}" for words in own["students"]), "Teacher"]
    return markdown(heading, [["Test F", *own["students"].values(), own["teacher"]]])


def plot(results: dict, figure) -> None:
    """The student's F against the number of raw words."""
    (own,), axis = results.values(), figure.subplots()
    thousands = [int(words) / 1000 for words in own["students"]]
    axis.plot(thousands, list(own["students"].values()), "o-", label="student")
    axis.axhline(own["teacher"], color="C1", linestyle=":", label="teacher")
    axis.set(xlabel="Thousands of raw words", ylabel="Test F")
    axis.legend(loc="center right")
