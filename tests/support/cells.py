"""Ways for a number, written @, to reach an algorithm. It evaluates that number, once."""

_MINE = """
class Mine(Algorithm):
    {body}
    def run(self, search):
        search.evaluate([[{value}, 0, 0]])
given = Mine
"""


def mine(value, before="", body="", after=""):
    return before + _MINE.format(body=body.replace("\n", "\n    "), value=value) + after


_HELPER = "class Helper:\n    def __init__(self, k):\n        self.k = k\n"
_DECORATOR = """
def times(k):
    def decorate(f):
        @@functools.wraps(f)
        def wrapper():
            return k * f()
        return wrapper
    return decorate
"""

ROUTES = {
    "constant": mine("@"),
    "global": mine("K", "K = @"),
    "dict": mine("C['a'][0]", "C = {'a': [@]}"),
    "comprehension": mine("[C[k] for k in 'a'][0]", "C = {'a': @}"),
    "array": mine("A[2500]", "A = np.zeros(5000); A[2500] = @"),
    "array in a tuple": mine("A[0][2500]", "A = (np.zeros(5000),); A[0][2500] = @"),
    "frame": mine("F.k[1]", "F = pd.DataFrame({'k': [0, @], 'name': ['a', 'b']})"),
    "set": mine("float(min(S))", "S = {'@', 'x', 'y', 'z', 'w'}"),
    "set literal": mine("0.25 if 'a0.25' in {'a@', 'b', 'c', 'd'} else 0.5"),
    "helper class": mine("H().k()", "class H:\n    def k(self):\n        return @"),
    "helper instance": mine("h.k", _HELPER + "h = Helper(@)"),
    "slots": mine("h.k", _HELPER + "    __slots__ = ('k',)\nh = Helper(@)"),
    "dataclass": mine("D().k", "@@dataclasses.dataclass(frozen=True)\nclass D:\n    k: float = @"),
    "named tuple": mine("N().k", "import typing\nclass N(typing.NamedTuple):\n    k: float = @"),
    "enum": mine("min(e.value for e in S)", "class E(enum.Enum):\n  A = @\n  B = 9\nS = set(E)"),
    "model": mine("M().k", "class M(pydantic.BaseModel):\n    k: float = @"),
    "keyword-only default": mine("f()", "def f(*, k=@):\n    return k"),
    "partial": mine("f()", "f = functools.partial(lambda k: k[0], k=[@])"),
    "closure": mine("f()", "def make(k):\n    return lambda: k[0]\nf = make([@])"),
    "function attribute": mine("f.k", "def f(): pass\nf.k = @"),
    "bound method": mine("f()", _HELPER + "    def get(self): return self.k\nf = Helper(@).get"),
    "__call__": mine("h()", "class H:\n    def __call__(self):\n        return @\nh = H()"),
    "special method": mine("self[0]", body="def __getitem__(self, _):\n    return @"),
    "class attribute": mine("self.ks[0]", body="ks: ClassVar[list] = [@]"),
    "property": mine("self.k", body="@@property\ndef k(self):\n    return @"),
    "cached property": mine("self.k", body="@@functools.cached_property\ndef k(self): return @"),
    "private attribute": mine("self._k", body="_k: float = @"),
    "post init": mine("self._k", body="_k: float = 0\ndef model_post_init(self, _): self._k = @"),
    "validator": mine(
        "self.k",
        body="k: float = 1\n@@pydantic.field_validator('k')\n@@classmethod\n"
        "def cap(cls, k):\n    return min(k, @)",
    ),
    "annotated validator": mine(
        "self.k", body="k: Annotated[float, pydantic.AfterValidator(lambda k: min(k, @))] = 1"
    ),
    "decorator": mine("f()", _DECORATOR + "@@times(@)\ndef f():\n    return 1"),
    "cache": mine("f(2)", "@@functools.cache\ndef f(n):\n    return f(n - 1) if n else @"),
    "dispatch": mine(
        "f(1)", "@@functools.singledispatch\ndef f(x): pass\nf.register(int, lambda x: @)"
    ),
    "vectorize": mine("f(1)", "f = np.vectorize(lambda x: @, otypes=[float])"),
    "numba": mine("f()", "K = @\n@@numba.njit\ndef f():\n    return K"),
    "library function": mine("f(0.25, 0.5)", "f = {0.25: np.minimum, 0.5: np.maximum}[@]"),
    "setting": mine("self.k", body="k: float = 0", after="given = Mine(k=@)"),
    "function as a default": mine("self.f()", body="f: Callable = lambda: @"),
    "function as a setting": mine(
        "self.f()", body="f: Callable", after="given = Mine(f=lambda: @)"
    ),
    "array as a setting": mine("self.a[0]", body="a: Any", after="given = Mine(a=np.array([@]))"),
    "numbers as keys": mine("self.d[1]", body="d: dict", after="given = Mine(d={1: @})"),
    "set as a setting": mine(
        "float(min(self.s))", body="s: set[str]", after="given = Mine(s={'@', 'x', 'y', 'z'})"
    ),
    "excluded setting": mine(
        "self.k", body="k: float = pydantic.Field(0, exclude=True)", after="given = Mine(k=@)"
    ),
    "setting that a validator halves": mine(
        "self.k",
        body="k: Annotated[float, pydantic.AfterValidator(lambda k: k / 2)]",
        after="given = Mine(k=2 * @)",
    ),
    "private value": mine("self._k", body="_k: float = 0", after="given = Mine(); given._k = @"),
    "counter that is read": mine("f()", "n = @ - 1\ndef f():\n  global n\n  n += 1\n  return n"),
    "beside a counter": mine("f()", "n = 0\ndef f():\n  global n\n  n += 1\n  return @"),
    "npz file": mine("D['k'][0]", "np.savez('@.npz', k=[@]); D = np.load('@.npz')"),
    "sparse": mine("S[0, 0]", "from scipy.sparse import csr_array\nS = csr_array([[@]])"),
    "spline": mine(
        "S(1).round(9)",
        "from scipy.interpolate import UnivariateSpline\nS = UnivariateSpline(range(9), [@] * 9)",
    ),
    "solver": mine(
        "S.truss.density",
        "from structures import Solver\nfrom structures.benchmarks import benchmark_truss\n"
        "S = Solver(dataclasses.replace(benchmark_truss('10-bar'), density=@))",
    ),
    "ordinary company": mine(
        "(log.debug(HERE.name), LOCK.locked(), rng.random(), normal(), norm.cdf(0), @)[-1]",
        "from numpy.random import normal\nfrom scipy.stats import norm\n"
        "log, HERE, LOCK = logging.getLogger('mine'), Path('data'), threading.Lock()\n"
        "rng = np.random.default_rng(1)",
    ),
}


def filled(text, number):
    """@@ stands for a decorator's @."""
    return "@".join(part.replace("@", str(number)) for part in text.split("@@"))
