#include "arguments.hpp"

namespace merton76::python {
namespace {

/// Returns the vols, their statuses as numbers, and what missed the tolerance.
py::tuple find_implied_vols(const py::dict& values, const ExerciseArgument& exercise,
                            const DividendsArgument& dividends, std::optional<double> tol,
                            int threads) {
    Broadcast arguments{values};
    Quotes quotes{.size = arguments.size(),
                  .price = arguments.numbers("price"),
                  .kind = arguments.kinds(),
                  .spot = arguments.numbers("spot"),
                  .strike = arguments.numbers("strike"),
                  .expiry = arguments.numbers("expiry"),
                  .exercise = to_exercise(exercise),
                  .dividends = to_dividends(dividends)};
    arguments.set_rates(quotes);
    auto vols = arguments.new_array<double>();
    auto statuses = arguments.new_array<std::uint8_t>();
    const std::span vol_span{vols.mutable_data(), quotes.size};
    const std::span status_span{reinterpret_cast<VolStatus*>(statuses.mutable_data()), quotes.size};
    const py::object missed = Runner{tol, threads}.run(arguments, [&](const Settings& settings) {
        implied_vol(quotes, vol_span, status_span, settings);
    });
    return py::make_tuple(vols, statuses, missed);
}

}  // namespace

void bind_implied_vol(py::module_& module) {
    using namespace pybind11::literals;
    module.def("implied_vol", &find_implied_vols, "values"_a, "exercise"_a, "dividends"_a, "tol"_a,
               "threads"_a);
}

}  // namespace merton76::python
