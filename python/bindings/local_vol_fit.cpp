#include "front/local_vol_fit.hpp"

#include "arguments.hpp"

namespace merton76::python {
namespace {

using detail::FitPlan;

FitPlan make_plan(const py::dict& values, const DividendsArgument& dividends) {
    Broadcast arguments{values};
    return FitPlan{to_batch(arguments, {}, dividends)};
}

/// What march(settings) gives.
template <class March>
auto marched(const March& march) {
    std::invoke_result_t<March, Settings> result{};
    Runner{{}, 1}.run(Broadcast{py::dict{}},
                      [&](const Settings& settings) { result = march(settings); });
    return result;
}

py::array plan_prices(const FitPlan& plan, const LocalVolMerton& model, int level) {
    return to_array(
        marched([&](const Settings& settings) { return plan.prices(model, level, settings); }));
}

py::list plan_tangents(const FitPlan& plan, const LocalVolMerton& model,
                       const std::vector<Doubles>& directions) {
    std::vector<std::vector<std::vector<double>>> tables(directions.size());
    std::ranges::transform(directions, tables.begin(), to_table);
    py::list periods;
    for (detail::PeriodTangents& period : marched(
             [&](const Settings& settings) { return plan.tangents(model, tables, settings); })) {
        periods.append(py::make_tuple(period.size, to_array(std::move(period.carried)),
                                      to_array(std::move(period.of_rows))));
    }
    return periods;
}

double gamma_over_density(const FitPlan& plan, const LocalVolMerton& model) {
    return marched(
        [&](const Settings& settings) { return plan.gamma_over_density(model, settings); });
}

}  // namespace

void bind_local_vol_fit(py::module_& module) {
    using namespace pybind11::literals;
    py::class_<FitPlan>{module, "FitPlan"}
        .def(py::init(&make_plan), "values"_a, "dividends"_a)
        .def("prices", &plan_prices, "model"_a, "level"_a)
        .def("tangents", &plan_tangents, "model"_a, "directions"_a)
        .def("gamma_over_density", &gamma_over_density, "model"_a);
}

}  // namespace merton76::python
