#include <pybind11/complex.h>

#include <complex>

#include "arguments.hpp"

namespace merton76::python {
namespace {

/// Calls visit(row, model) for each row of a broadcast that holds Merton's four parameters.
template <class Visit>
void for_each_merton(Broadcast& arguments, const char* mean_name, const Visit& visit) {
    const auto sigma = arguments.numbers("sigma");
    const auto mean = arguments.numbers(mean_name);
    const auto jump_vol = arguments.numbers("jump_vol");
    const auto jump_freq = arguments.numbers("jump_freq");
    arguments.for_each_row(
        [&](std::size_t i) { visit(i, Merton{sigma[i], mean[i], jump_vol[i], jump_freq[i]}); });
}

/// The same for a broadcast that holds any model whose returns do not depend on the spot.
template <class Visit>
void for_each_model(Broadcast& arguments, const Visit& visit) {
    const std::optional<AnyModel> shared = arguments.model();
    if (!shared) return for_each_merton(arguments, "mean_jump", visit);
    const auto* piecewise = std::get_if<PiecewiseMerton>(&*shared);
    if (piecewise == nullptr) {
        throw py::type_error{
            "a LocalVolMerton has no characteristic function or cumulants of its own: they depend "
            "on the spot and the rates. Use merton76.density."};
    }
    arguments.for_each_row([&](std::size_t i) { visit(i, *piecewise); });
}

void check_model(const py::dict& values) {
    Broadcast arguments{values};
    for_each_model(arguments, [](std::size_t, const auto& model) { model.check(); });
}

py::array_t<double> mean_jump_from_log(const py::dict& values) {
    Broadcast arguments{values};
    auto result = arguments.new_array<double>();
    for_each_merton(arguments, "log_jump_mean",
                    [out = result.mutable_data()](std::size_t i, const Merton& given) {
                        out[i] = Merton::from_log_jump(given.sigma, given.mean_jump, given.jump_vol,
                                                       given.jump_freq)
                                     .mean_jump;
                    });
    return result;
}

py::array_t<std::complex<double>> characteristic_function(const py::dict& values) {
    Broadcast arguments{values};
    auto result = arguments.new_array<std::complex<double>>();
    const auto real = arguments.numbers("u");
    const auto imaginary = arguments.numbers("u.imag");
    const auto expiry = arguments.numbers("expiry");
    for_each_model(arguments, [&, out = result.mutable_data()](std::size_t i, const auto& model) {
        out[i] = model.characteristic_function({real[i], imaginary[i]}, expiry[i]);
    });
    return result;
}

std::array<py::array_t<double>, 4> cumulants(const py::dict& values) {
    Broadcast arguments{values};
    std::array<py::array_t<double>, 4> results;
    for (auto& result : results) result = arguments.new_array<double>();
    const auto expiry = arguments.numbers("expiry");
    for_each_model(arguments, [&](std::size_t i, const auto& model) {
        const auto four = model.cumulants(expiry[i]);
        for (std::size_t n = 0; n < four.size(); ++n) results[n].mutable_data()[i] = four[n];
    });
    return results;
}

}  // namespace

void bind_model(py::module_& module) {
    module.def("check_model", &check_model, py::arg("values"));
    module.def("mean_jump_from_log", &mean_jump_from_log, py::arg("values"));
    module.def("characteristic_function", &characteristic_function, py::arg("values"));
    module.def("cumulants", &cumulants, py::arg("values"));
}

}  // namespace merton76::python
