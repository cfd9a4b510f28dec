// Curves and the models with periods. Each Python class holds one of these as `_in_core`.

#include "arguments.hpp"

namespace merton76::python {
namespace {

using namespace pybind11::literals;

std::vector<double> to_vector(const Doubles& values) {
    return {values.data(), values.data() + values.size()};
}

using Pairs = std::vector<std::pair<double, double>>;

std::vector<Earnings> to_earnings(const Pairs& pairs) {
    std::vector<Earnings> earnings;
    for (const auto& [time, vol] : pairs) earnings.push_back({time, vol});
    return earnings;
}

template <double (Curve::*at)(double) const>
py::array_t<double> on_curve(const Curve& curve, const py::dict& values) {
    Broadcast arguments{values};
    auto result = arguments.new_array<double>();
    const auto time = arguments.numbers("time");
    arguments.for_each_row(
        [&, out = result.mutable_data()](std::size_t i) { out[i] = (curve.*at)(time[i]); });
    return result;
}

PiecewiseMerton make_piecewise(const Doubles& times, const Doubles& sigma, const Doubles& mean_jump,
                               const Doubles& jump_vol, const Doubles& jump_freq,
                               const Pairs& earnings) {
    PiecewiseMerton model{to_vector(times),    to_vector(sigma),     to_vector(mean_jump),
                          to_vector(jump_vol), to_vector(jump_freq), to_earnings(earnings)};
    model.check();
    return model;
}

LocalVolMerton make_local_vol(const Doubles& times, const Doubles& spots, const Doubles& sigma,
                              const Doubles& mean_jump, const Doubles& jump_vol,
                              const Doubles& jump_freq, const Pairs& earnings) {
    LocalVolMerton model{to_vector(times),     to_vector(spots),    to_table(sigma),
                         to_vector(mean_jump), to_vector(jump_vol), to_vector(jump_freq),
                         to_earnings(earnings)};
    model.check();
    return model;
}

}  // namespace

void bind_term_structures(py::module_& module) {
    py::class_<Curve>{module, "Curve"}
        .def(py::init([](const Doubles& times, const Doubles& values, bool are_factors) {
                 return are_factors
                            ? Curve::from_discount_factors(to_vector(times), to_vector(values))
                            : Curve{to_vector(times), to_vector(values)};
             }),
             "times"_a, "values"_a, "are_factors"_a)
        .def("times", [](const Curve& curve) { return copy_of<double>(curve.times()); })
        .def("zero_rates", [](const Curve& curve) { return copy_of<double>(curve.zero_rates()); })
        .def("discount", &on_curve<&Curve::discount>, "values"_a)
        .def("zero_rate", &on_curve<&Curve::zero_rate>, "values"_a)
        .def("forward_rate", &on_curve<&Curve::forward_rate>, "values"_a);

    py::class_<PiecewiseMerton>{module, "PiecewiseMerton"}.def(
        py::init(&make_piecewise), "times"_a, "sigma"_a, "mean_jump"_a, "jump_vol"_a, "jump_freq"_a,
        "earnings"_a);
    py::class_<LocalVolMerton>{module, "LocalVolMerton"}.def(
        py::init(&make_local_vol), "times"_a, "spots"_a, "sigma"_a, "mean_jump"_a, "jump_vol"_a,
        "jump_freq"_a, "earnings"_a);
}

}  // namespace merton76::python
