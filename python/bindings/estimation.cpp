#include "arguments.hpp"

namespace merton76::python {
namespace {

py::dict estimate_from(const Doubles& returns, double periods_per_year, const Doubles& periods,
                       double tick, const std::array<std::optional<double>, 5>& fixed,
                       int threads) {
    using namespace pybind11::literals;
    const History history{{returns.data(), static_cast<std::size_t>(returns.size())},
                          periods_per_year,
                          {periods.data(), static_cast<std::size_t>(periods.size())},
                          tick};
    Estimate found;
    Runner{{}, threads}.run(Broadcast{py::dict{}}, [&](const Settings& settings) {
        found = estimate(history, {fixed[0], fixed[1], fixed[2], fixed[3], fixed[4]}, settings);
    });
    const auto [sigma, mean_jump, jump_vol, jump_freq] = found.model;
    return py::dict{
        "parameters"_a = ByParameter{sigma, mean_jump, jump_vol, jump_freq, found.drift},
        "standard_errors"_a = found.standard_errors,
        "log_likelihood"_a = found.log_likelihood,
        "likelihood_ratio"_a = found.likelihood_ratio,
        "has_significant_jumps"_a = found.has_significant_jumps,
        "is_sigma_on_bound"_a = found.is_sigma_on_bound,
        "jump_probability"_a = to_array(std::move(found.jump_probability))};
}

}  // namespace

void bind_estimation(py::module_& module) {
    using namespace pybind11::literals;
    module.def("estimate", &estimate_from, "returns"_a, "periods_per_year"_a, "periods"_a, "tick"_a,
               "fixed"_a, "threads"_a);
}

}  // namespace merton76::python
