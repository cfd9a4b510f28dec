#include "front/revaluation.hpp"

#include "arguments.hpp"

namespace merton76::python {
namespace {

/// The values broadcast to [contract, scenario]. Returns theirs, and what missed the tolerance.
py::tuple revalue(const py::dict& values, const ExerciseArgument& exercise,
                  const DividendsArgument& dividends, double tol, double difference_tol,
                  int threads) {
    Broadcast arguments{values};
    const Batch batch = to_batch(arguments, exercise, dividends);
    auto found = arguments.new_array<double>();
    const detail::Moves moves{static_cast<std::size_t>(found.shape(1)), arguments.numbers("time"),
                              arguments.numbers("rate_shift"), arguments.numbers("dividend_scale"),
                              difference_tol};
    const std::span target{found.mutable_data(), batch.size};
    const py::object missed = Runner{tol, threads}.run(arguments, [&](const Settings& settings) {
        detail::revalue(batch, moves, target, settings);
    });
    return py::make_tuple(found, missed);
}

}  // namespace

void bind_revaluation(py::module_& module) {
    using namespace pybind11::literals;
    module.def("revalue", &revalue, "values"_a, "exercise"_a, "dividends"_a, "tol"_a,
               "difference_tol"_a, "threads"_a);
}

}  // namespace merton76::python
