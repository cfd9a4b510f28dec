#pragma once

#include <pybind11/pybind11.h>

namespace merton76::python {

namespace py = pybind11;

void bind_arguments(py::module_& module);
void bind_engines(py::module_& module);
void bind_estimation(py::module_& module);
void bind_implied_vol(py::module_& module);
void bind_local_vol_fit(py::module_& module);
void bind_model(py::module_& module);
void bind_revaluation(py::module_& module);
void bind_simulation(py::module_& module);
void bind_term_structures(py::module_& module);

}  // namespace merton76::python
