#include "front/local_vol_fit.hpp"

#include "arguments.hpp"

namespace merton76::python {
namespace {

/// The numbers that solve(batch, settings) gives.
template <class Solve>
py::array solved(const py::dict& values, const DividendsArgument& dividends, const Solve& solve) {
    Broadcast arguments{values};
    const Batch batch = to_batch(arguments, {}, dividends);
    std::vector<double> result;
    Runner{{}, 1}.run(arguments,
                      [&](const Settings& settings) { result = solve(batch, settings); });
    return to_array(std::move(result));
}

py::array prices_on_level(const py::dict& values, const DividendsArgument& dividends,
                          const LocalVolMerton& model, int level) {
    return solved(values, dividends, [&](const Batch& batch, const Settings& settings) {
        return detail::prices_on_level(batch, model, level, settings);
    });
}

py::array local_vol_tangents(const py::dict& values, const DividendsArgument& dividends,
                             const LocalVolMerton& model, const std::vector<Doubles>& directions) {
    std::vector<std::vector<std::vector<double>>> tables(directions.size());
    std::ranges::transform(directions, tables.begin(), to_table);
    return solved(values, dividends, [&](const Batch& batch, const Settings& settings) {
        return detail::local_vol_tangents(batch, model, tables, settings);
    });
}

}  // namespace

void bind_local_vol_fit(py::module_& module) {
    using namespace pybind11::literals;
    module.def("prices_on_level", &prices_on_level, "values"_a, "dividends"_a, "model"_a,
               "level"_a);
    module.def("local_vol_tangents", &local_vol_tangents, "values"_a, "dividends"_a, "model"_a,
               "directions"_a);
}

}  // namespace merton76::python
