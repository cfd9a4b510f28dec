// A variance swap. Only the diffusion's part can depend on the spot, and then it is one column
// that earns σ²(S, t).

#include "methods/pide/fixings/running.hpp"

namespace merton76::detail::fixings {
namespace {

class RunningVariance : public RunningColumns {
  public:
    [[nodiscard]] int count() const override { return 1; }

    [[nodiscard]] double read(const double* row, double, bool) const override { return row[0]; }
};

/// The mean sum of the squared logs of the jumps and the earnings, and ∫σ² dt too if it is known.
double known_variation(const Problem& problem, double delay) {
    const ModelTimeline& model = problem.timeline().model;
    const Merton& today = problem.today_of_spot().model;
    LogReturn law = model.log_return(today, problem.expiry);
    law.add_period(today, delay);
    const auto mean_square = [](const JumpLaw& jump) {
        return jump.variance() + jump.log_jump_mean * jump.log_jump_mean;
    };
    double total = problem.has_local_vol() ? 0 : law.diffusion;
    for (const Jumps& each : law.jumps) total += each.count * mean_square(each);
    for (const Earnings& each : model.earnings_by(problem.expiry))
        total += mean_square(JumpLaw::of_earnings(each.vol * each.vol));
    return total;
}

}  // namespace

std::unique_ptr<RunningColumns> running_variance() { return std::make_unique<RunningVariance>(); }

Grids plan_variance(const Task& task) {
    const auto nothing = [](const Problem&) { return [](const Point&) { return 0.0; }; };
    Grids grids = task.problem.has_local_vol() ? plan_columns(task) : exactly(nothing);
    grids.solve = [of_local_vol = grids.solve](const Problem& problem, double parts) {
        return [&problem, rest = of_local_vol(problem, parts)](const Point& point) {
            return known_variation(problem, point.delay) + rest(point);
        };
    };
    return grids;
}

}  // namespace merton76::detail::fixings
