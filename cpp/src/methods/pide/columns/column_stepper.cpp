#include "methods/pide/columns/column_stepper.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/pide/equation/safety_factors.hpp"
#include "methods/pide/equation/sdirk.hpp"

namespace merton76::detail::columns {

using sdirk::beta;
using sdirk::gamma;

Level::Level(const Plan& plan, const Problem& problem, int level, Direction way)
    : grid{plan, problem, level},
      parts{level},
      direction{way},
      jump_count_{problem.log_return(problem.expiry).with_some_jumps().jump_count()},
      lattice_error_{safety::columns::lattice_share * plan.tol} {}

JumpMatrix& Level::matrix_for(const JumpLaw& law) {
    return renew(of_jumps_, law, 0, lattice_error_ / jump_count_);
}

JumpMatrix& Level::matrix_for(action::Earnings earnings, double dividend) {
    return renew(of_earnings_, JumpLaw::of_earnings(earnings.variance), dividend,
                 lattice_error_ / 4);
}

JumpMatrix& Level::renew(std::optional<Kept>& kept, const JumpLaw& law, double dividend,
                         double error) const {
    if (kept && kept->law == law && kept->dividend == dividend) return kept->matrix;
    kept.emplace(
        Kept{law, dividend, {grid, dividend > 0 ? grid.raised_by(dividend) : grid, law, error}});
    if (direction == Direction::forward) kept->matrix.transpose();
    return kept->matrix;
}

BandedMatrix& Level::shift_by(double dividend) {
    if (std::exchange(dividend_, dividend) == dividend) return shift_;
    // A backward march finds for itself where the dividend takes the whole spot.
    const double least = direction == Direction::forward ? 0 : -dividend;
    shift_ = {};
    shift_.add_row({0, {grid.spots[SpotGrid::first] > dividend ? 1.0 : 0.0}});
    for (int node = SpotGrid::first; node <= grid.last; ++node)
        shift_.add_row(grid.interpolation(std::max(grid.spots[node] - dividend, least)));
    shift_.add_row({grid.last + 1, {1}});
    if (direction == Direction::forward) shift_ = shift_.transposed(grid.rows());
    return shift_;
}

Stepper::Stepper(Level& level, const Problem& problem)
    : level_{level},
      grid_{level.grid},
      problem_{problem},
      may_exercise_on_both_sides_{problem.payoff.is_exotic() || problem.rates.rate.low < 0 ||
                                  problem.rates.yield.low < 0} {}

void Stepper::use_model_at(double tau, double log_shift) {
    const ModelTimeline& timeline = problem_.timeline().model;
    const Merton& today = problem_.today_of_spot().model;
    const Merton model = timeline.before(problem_.expiry - tau, today);
    const LocalVol vol = timeline.has_local_vol()
                             ? timeline.local_vol_before(problem_.expiry - tau, today)
                             : LocalVol::flat(model.sigma);
    const bool has_moved =
        std::exchange(log_shift_, log_shift) != log_shift && timeline.has_local_vol();
    if (!variances_.empty() && model == model_ && vol.period == local_vol_.period && !has_moved)
        return;
    if (std::exchange(law_, JumpLaw{model}) != law_ ||
        (model.jump_freq > 0) != (model_.jump_freq > 0))
        restart();
    model_ = model;
    local_vol_ = vol;
    length_ = 0;
    variances_.resize(grid_.rows());
    std::vector<double> nodes{grid_.log_spots.begin() + SpotGrid::first, grid_.log_spots.end()};
    for (double& node : nodes) node += log_shift;
    vol.find_variances(nodes, &variances_[SpotGrid::first]);
}

void Stepper::factorise(double length, Rates rates, bool both_ways) {
    constexpr double same_length = 1e-12;
    if (std::abs(length - length_) < same_length * length && rates == rates_ &&
        (!both_ways || !factors_[1].empty()))
        return;
    length_ = length;
    rates_ = rates;
    const double implicit = gamma * length;
    const double growth = Coefficients{model_, rates}.growth();

    // A row of A: below·v[i−1] − own·v[i] + above·v[i+1].
    struct Row {
        double below, own, above;
    };
    const auto row_of = [&](int row) -> Row {
        if (row > SpotGrid::first && row < grid_.last) {
            const double below =
                variances_[row] * grid_.curvature[row].below + growth * grid_.slope[row].below;
            const double above =
                variances_[row] * grid_.curvature[row].above + growth * grid_.slope[row].above;
            return {below, below + above + rates.rate + model_.jump_freq, above};
        }
        // On a line, the cash decays at r and the shares at q.
        const bool is_low = row <= SpotGrid::first;
        if (is_low ? grid_.starts_at_barrier : grid_.ends_at_barrier) return {0, 0, 0};
        if (row < SpotGrid::first || row > grid_.last) return {0, rates.dividend_yield, 0};
        return {is_low ? rates.carry() : 0, rates.rate, is_low ? 0 : rates.carry()};
    };
    factors_[1].clear();
    for (int way = 0; way < (both_ways ? 2 : 1); ++way) {
        const bool is_upward = (problem_.payoff.kind == Kind::call) == (way == 0);
        factors_[way].resize(grid_.rows());
        double last = 0;
        for (int k = 0; k < grid_.rows(); ++k) {
            const int row = is_upward ? k : grid_.rows() - 1 - k;
            auto [below, own, above] = row_of(row);
            if (level_.direction == Direction::forward) {
                below = row_of(row - 1).above;
                above = row_of(row + 1).below;
            }
            const double previous = implicit * (is_upward ? below : above);
            const double scale = 1 / (1 + implicit * own - previous * last);
            last = implicit * (is_upward ? above : below) * scale;
            const bool is_inside = row > SpotGrid::first && row < grid_.last;
            factors_[way][k] = {scale, previous * scale, last,
                                is_inside ? implicit * scale / 2 : 0};
        }
    }
}

void Stepper::earn(double time, Columns& values) const {
    for (int node = SpotGrid::first; earned_ != 0 && node <= grid_.last; ++node) {
        for (int column = 0; column < values.count(); ++column)
            values[node][column] += time * earned_ * variances_[node];
    }
}

void Stepper::find_jumps(const Columns& values, Columns& result) {
    result.reshape(values.rows(), values.count());
    if (model_.jump_freq > 0) level_.matrix_for(law_).apply(values, result);
}

void Stepper::solve(const Term (&terms)[4], const Obstacle* obstacle, const Columns& jumps,
                    Columns& result) {
    Sweep sweep{factors_[0].data(),
                result.rows(),
                result.width(),
                problem_.payoff.kind == Kind::call,
                {terms[0], terms[1], terms[2], terms[3]},
                result[0]};
    if (obstacle != nullptr) {
        sweep.obstacle = obstacle->values[0];
        sweep.cash = obstacle->cash.data();
        sweep.jumps = jumps[0];
        sweep.on_payoff = rates_.dividend_yield + mirrored(model_).jump_freq;
        sweep.on_cash = rates_.rate + model_.jump_freq - sweep.on_payoff;
        sweep.jump_freq = model_.jump_freq;
    }
    const auto run = [](const Sweep& each) { with_isa([&](auto isa) { solve_sweep(isa, each); }); };
    if (obstacle == nullptr || !may_exercise_on_both_sides_) return run(sweep);

    // Each sweep is exact beside the boundaries that face its way, and too low beside the others
    // (Le Floc'h 2022).
    one_way_.reshape(result.rows(), result.count());
    Sweep back = sweep;
    back.rows = factors_[1].data();
    back.is_upward = !sweep.is_upward;
    back.result = one_way_[0];
    run(back);
    run(sweep);
    for (int i = 0; i < result.size(); ++i) result[0][i] = std::max(result[0][i], one_way_[0][i]);
}

void Stepper::advance(Columns& values, Interval taus, const Obstacle* obstacle) {
    const double length = taus.high - taus.low;
    if (length <= 0) return;  // two dates differ only by rounding
    const Rates rates = problem_.timeline().average_rates(
        problem_.today_of_spot().rates, problem_.expiry - taus.high, problem_.expiry - taus.low);
    advance(values, length, rates, obstacle);
}

void Stepper::advance(Columns& values, double length, Rates rates, const Obstacle* obstacle) {
    factorise(length, rates, obstacle != nullptr && may_exercise_on_both_sides_);
    if (!lag_) find_jumps(values, old_jumps_);
    const double count = model_.jump_freq * length;
    const double* v = values[0];
    earn(gamma * length, values);  // each stage's right-hand side gains this much
    stage_.reshape(values.rows(), values.count());
    solve({{1, v}, {gamma * count, old_jumps_[0]}, {}, {}}, obstacle, old_jumps_, stage_);

    // The first stage has left γk Au = u − v − γk J⁻.
    find_jumps(stage_, jumps_);
    earn(gamma * length * beta / (1 - beta), values);
    const double ahead = (0.5 - gamma) * length / (gamma * length + lag_.value_or(0));
    solve({{1 - beta, v},
           {beta, stage_[0]},
           {-(beta * gamma + ahead) * count, old_jumps_[0]},
           {(1 + ahead) * count, jumps_[0]}},
          obstacle, jumps_, values);
    std::swap(jumps_, old_jumps_);
    lag_ = (1 - gamma) * length;
}

Columns Stepper::time_derivative(const Columns& values, Rates rates) {
    Columns result;
    find_jumps(values, result);
    const double growth = Coefficients{model_, rates}.growth();
    for (int node = SpotGrid::first + 1; node < grid_.last; ++node) {
        for (int column = 0; column < values.count(); ++column) {
            double& sum = result[node][column];
            sum = model_.jump_freq * sum - (rates.rate + model_.jump_freq) * values[node][column] +
                  variances_[node] * grid_.curvature[node].of(values, node, column) +
                  growth * grid_.slope[node].of(values, node, column);
        }
    }
    earn(1, result);
    return result;
}

}  // namespace merton76::detail::columns
