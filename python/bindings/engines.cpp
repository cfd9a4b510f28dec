#include <algorithm>
#include <array>
#include <string_view>

#include "arguments.hpp"

namespace merton76::python {
namespace {

using namespace pybind11::literals;

struct NamedOutput {
    std::string_view name;
    std::span<double> Outputs::* member;
};

constexpr std::array<NamedOutput, 17> named_outputs{{
    {"price", &Outputs::price},
    {"error", &Outputs::error},
    {"delta", &Outputs::delta},
    {"gamma", &Outputs::gamma},
    {"vega", &Outputs::vega},
    {"theta", &Outputs::theta},
    {"rho", &Outputs::rho},
    {"d_dividend_yield", &Outputs::d_dividend_yield},
    {"d_mean_jump", &Outputs::d_mean_jump},
    {"d_jump_vol", &Outputs::d_jump_vol},
    {"d_jump_freq", &Outputs::d_jump_freq},
    {"vanna", &Outputs::vanna},
    {"charm", &Outputs::charm},
    {"speed", &Outputs::speed},
    {"colour", &Outputs::colour},
    {"zomma", &Outputs::zomma},
    {"vomma", &Outputs::vomma},
}};

/// The engine that chooses among the others.
struct Fastest {
    static void evaluate(const Batch& batch, const Outputs& outputs, const Settings& settings) {
        merton76::evaluate(batch, outputs, settings);
    }
};

/// Returns an array for each name, and what missed the tolerance.
template <class Engine>
py::tuple evaluate_with(const Engine& engine, const py::dict& values,
                        const ExerciseArgument& exercise, const DividendsArgument& dividends,
                        const std::vector<std::string>& names, std::optional<double> tol,
                        int threads) {
    Broadcast arguments{values};
    const Batch batch = to_batch(arguments, exercise, dividends);
    py::dict results;
    Outputs outputs;
    for (const auto& [name, member] : named_outputs) {
        if (std::ranges::find(names, name) == names.end()) continue;
        auto array = arguments.new_array<double>();
        outputs.*member = {array.mutable_data(), batch.size};
        results[py::str{name}] = array;
    }
    if (std::ranges::find(names, "solver") != names.end()) {
        auto array = arguments.new_array<Solver>();
        outputs.solver = {array.mutable_data(), batch.size};
        results["solver"] = array;
    }
    const py::object missed = Runner{tol, threads}.run(
        arguments, [&](const Settings& settings) { engine.evaluate(batch, outputs, settings); });
    return py::make_tuple(results, missed);
}

template <class Engine>
py::class_<Engine> bind_engine(py::module_& module, const char* name) {
    return py::class_<Engine>{module, name}.def("evaluate", &evaluate_with<Engine>, "values"_a,
                                                "exercise"_a, "dividends"_a, "names"_a, "tol"_a,
                                                "threads"_a);
}

py::tuple solve_grid(const CnabSolver& solver, const py::dict& values,
                     const ExerciseArgument& exercise, const DividendsArgument& dividends,
                     std::optional<double> tol) {
    Broadcast arguments{values};
    const Batch row = to_batch(arguments, exercise, dividends);
    CnabSolution solution;
    const py::object missed = Runner{tol, 1}.run(arguments, [&](const Settings& settings) {
        solution = solver.solve(model_of(row), market_of(row), option_of(row), settings);
    });
    const py::dict results{"spots"_a = to_array(std::move(solution.spots)),
                           "times"_a = to_array(std::move(solution.times)),
                           "values"_a = to_array(std::move(solution.values)),
                           "exercise_from"_a = to_array(std::move(solution.exercise_from)),
                           "exercise_to"_a = to_array(std::move(solution.exercise_to))};
    return py::make_tuple(results, missed);
}

/// Of a function with one number for each row.
template <void (*find)(const Batch&, std::span<double>, const Settings&)>
py::tuple numbers_by_row(const py::dict& values, const DividendsArgument& dividends,
                         std::optional<double> tol, int threads) {
    Broadcast arguments{values};
    const Batch batch = to_batch(arguments, {}, dividends);
    auto result = arguments.new_array<double>();
    const std::span output{result.mutable_data(), batch.size};
    const py::object missed = Runner{tol, threads}.run(
        arguments, [&](const Settings& settings) { find(batch, output, settings); });
    return py::make_tuple(result, missed);
}

py::dict row_errors(const py::dict& values, const ExerciseArgument& exercise,
                    const DividendsArgument& dividends) {
    Broadcast arguments{values};
    py::dict messages;
    for (const auto& [row, error] : find_row_errors(to_batch(arguments, exercise, dividends))) {
        messages[py::int_{row}] = error.what();
    }
    return messages;
}

}  // namespace

void bind_engines(py::module_& module) {
    bind_engine<Fastest>(module, "Fastest").def(py::init());
    bind_engine<SeriesPricer>(module, "SeriesPricer").def(py::init());

    py::class_<FftGrid>{module, "FftGrid"}
        .def(py::init([](std::size_t size, double frequency_step,
                         std::optional<double> log_strike_step, double damping, bool simpson) {
                 return FftGrid{size, frequency_step, log_strike_step, damping,
                                simpson ? Quadrature::simpson : Quadrature::trapezoidal};
             }),
             "size"_a, "frequency_step"_a, "log_strike_step"_a, "damping"_a, "simpson"_a)
        .def(
            "strikes",
            [](const FftGrid& grid, double spot) { return to_array(grid.strikes(spot)); },
            "spot"_a);
    bind_engine<FftPricer>(module, "FftPricer").def(py::init<std::optional<FftGrid>>(), "grid"_a);

    bind_engine<IntegrationPricer>(module, "IntegrationPricer")
        .def(py::init([](bool heston, std::optional<double> abs_tol, std::optional<double> rel_tol,
                         double lower, double upper) {
                 return IntegrationPricer{
                     heston ? IntegralForm::heston1993 : IntegralForm::lewis2001, abs_tol, rel_tol,
                     lower, upper};
             }),
             "heston"_a, "abs_tol"_a, "rel_tol"_a, "lower"_a, "upper"_a);

    py::class_<CnabGrid>{module, "CnabGrid"}.def(
        py::init<std::size_t, std::size_t, std::optional<double>, std::optional<double>>(),
        "spot_nodes"_a, "time_nodes"_a, "spot_min"_a, "spot_max"_a);
    bind_engine<CnabSolver>(module, "CnabSolver")
        .def(py::init<std::optional<CnabGrid>>(), "grid"_a)
        .def("solve", &solve_grid, "values"_a, "exercise"_a, "dividends"_a, "tol"_a);

    module.def("solver_names", [] {
        std::vector<std::string_view> names;
        for (int k = 0; k <= static_cast<int>(Solver::variance); ++k)
            names.push_back(name_of(static_cast<Solver>(k)));
        return names;
    });

    module.def("density", &numbers_by_row<density>, "values"_a, "dividends"_a, "tol"_a,
               "threads"_a);
    module.def("variance_swap", &numbers_by_row<variance_swap>, "values"_a, "dividends"_a, "tol"_a,
               "threads"_a);
    module.def("find_row_errors", &row_errors, "values"_a, "exercise"_a, "dividends"_a);
}

}  // namespace merton76::python
