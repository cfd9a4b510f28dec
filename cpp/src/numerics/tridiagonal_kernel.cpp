// A recurrence y[i] = x[i] + β y[i−1] runs a register at a time once it is unrolled:
// y[i] = x[i] + β x[i−1] + … + β^(L−1) x[i−L+1] + β^L y[i−L], for L lanes.

#include <type_traits>

#include "numerics/simd.hpp"
#include "numerics/tridiagonal.hpp"

namespace merton76::detail {
namespace {

double power_of_lanes(double x) {
    for (int power = 1; power < lanes; power *= 2) x *= x;
    return x;
}

/// x[0] + β x[stride] + … + β^(L−1) x[(L−1) stride], for a register of starting points.
template <int stride>
Vec unrolled(const double* x, double beta) {
    Vec sum = load(x + (lanes - 1) * stride);
    for (int k = lanes - 2; k >= 0; --k) sum = sum * beta + load(x + k * stride);
    return sum;
}

/// sweep[i] = scale·rhs[i] + from_above·sweep[i+1]
void sweep_down(const ConstantFactors& factors, const SweepArrays& arrays) {
    const auto [size, rhs, obstacle, sweep, solution] = arrays;
    const auto [from_below, from_above, scale] = factors;
    sweep[size] = solution[size] - from_below * solution[size - 1];
    for (int i = size - 1; i >= size - lanes; --i)
        sweep[i] = scale * rhs[i] + from_above * sweep[i + 1];
    const double leap = power_of_lanes(from_above);
    Vec carried = load(sweep + size - lanes);
    for (int i = size - 2 * lanes; i >= 0; i -= lanes) {
        carried = leap * carried + scale * unrolled<1>(rhs + i, from_above);
        store(sweep + i, carried);
    }
}

/// The same where the rows differ. A pivot is the ratio of two trailing minors, whose recurrence
/// has no division to wait for. They are rescaled before they can overflow.
void sweep_down(const Tridiagonal& system, const double* variation, double* from_below,
                const SweepArrays& arrays) {
    const auto [size, rhs, obstacle, sweep, solution] = arrays;
    const Tridiagonal rows = system;  // no store can change this copy
    double ratio = 0;
    double swept = solution[size];
    for (int end = size; end > 0; end -= padding) {
        double minor = 1;
        double coupled = ratio;  // below[i + 1] × the minor before
        double scaled = swept;   // sweep[i + 1] × minor
        for (int i = end - 1; i >= end - padding; --i) {
            const double more_below = variation[i] * rows.variation.below;
            const double more_above = variation[i] * rows.variation.above;
            const double above = rows.above + more_above;
            const double next = (rows.diagonal + more_below + more_above) * minor - above * coupled;
            scaled = minor * rhs[i] + above * scaled;
            coupled = (rows.below + more_below) * minor;
            minor = next;
            const double inverse = 1 / minor;
            from_below[i] = ratio = coupled * inverse;
            sweep[i] = swept = scaled * inverse;
        }
    }
}

/// solution[i] = sweep[i] + β·solution[i−1], held at or above the obstacle. `Beta` is one number,
/// or a pointer to one for each row.
template <class Beta>
class UpwardSweep {
  public:
    UpwardSweep(const SweepArrays& arrays, Beta beta)
        : size_{arrays.size},
          beta_{beta},
          sweep_{arrays.sweep},
          obstacle_{arrays.obstacle},
          solution_{arrays.solution} {}

    /// Returns whether any contact began above the lowest node.
    [[nodiscard]] bool run() const {
        if (obstacle_ == nullptr) return run_free<false>(0) < size_;
        bool touches_inside = false;
        for (int i = run_free<true>(0); i < size_;) {
            touches_inside = i > 0;
            i = run_free<true>(leave_contact(run_in_contact(i)));
        }
        return touches_inside;
    }

  private:
    static constexpr bool is_constant = std::is_same_v<Beta, double>;

    [[nodiscard]] double beta(int i) const {
        if constexpr (is_constant) {
            return beta_;
        } else {
            return beta_[i];
        }
    }

    [[nodiscard]] Vec betas(int i) const {
        if constexpr (is_constant) {
            return splat(beta_);
        } else {
            return load(beta_ + i);
        }
    }

    /// Follows the recurrence from node i. Returns the first node below the obstacle, or the size.
    template <bool has_obstacle>
    [[nodiscard]] int run_free(int i) const {
        const int aligned = is_constant ? (i + 2 * lanes - 1) / lanes * lanes : size_;
        for (double last = solution_[i - 1]; i < aligned; ++i) {
            if (i == size_) return i;
            solution_[i] = last = sweep_[i] + beta(i) * last;
            if (has_obstacle && last < obstacle_[i]) return i;
        }

        const double leap = power_of_lanes(beta(0));
        Vec carried = load(solution_ + i - lanes);
        for (; i < size_; i += lanes) {
            carried = leap * carried + unrolled<-1>(sweep_ + i, beta(0));
            store(solution_ + i, carried);
            if (has_obstacle && any(carried < load(obstacle_ + i))) {
                while (!(solution_[i] < obstacle_[i])) ++i;
                break;
            }
        }
        return i;
    }

    /// Follows the obstacle from node i. Returns the first node that would rise off it, or the
    /// size.
    [[nodiscard]] int run_in_contact(int i) const {
        solution_[i] = obstacle_[i];
        for (++i; i + lanes <= size_; i += lanes) {
            const Vec here = load(obstacle_ + i);
            if (any(load(sweep_ + i) + betas(i) * load(obstacle_ + i - 1) > here)) break;
            store(solution_ + i, here);
        }
        for (; i < size_ && !(rise(i) > 0); ++i) solution_[i] = obstacle_[i];
        return i;
    }

    /// Sets the nodes at the boundary, which is near node i, and returns the node after them.
    ///
    /// Past the free boundary the gap to the obstacle is C·(distance in steps)². The first free
    /// node's equation should see that parabola continued, C·t², at the node behind it, t ≤ 0
    /// steps from the boundary, where the plain sweep sees 0. Its rise is C((t + 1)² − βt²).
    [[nodiscard]] int leave_contact(int i) const {
        if (i + 1 >= size_) return i;
        const auto curvature_at = [&](int node) { return (rise(node + 1) - rise(node)) / 2; };
        if (rise(i - 1) > -beta(i - 1) * curvature_at(i - 1)) --i;
        const double curvature = curvature_at(i);
        if (!(beta(i) > 0 && rise(i) < 2 * curvature && curvature > 0 && i + 2 < size_)) {
            lift(i, rise(i));
            return i + 1;
        }
        const double excess = rise(i) / curvature - 1;
        const double radicand = 1 + (1 - beta(i)) * excess;
        const double t = excess / (1 + __builtin_sqrt(radicand > 0 ? radicand : 0));
        const auto [behind, touch] = on_cubic(i, {curvature * t * t, -t});

        // The cubic may put the boundary just past a node.
        const double gap = rise(i) + beta(i) * behind;
        if (touch < 0 && i > 0) lift(i - 1, behind);
        lift(i, touch < 1 ? gap : 0);
        lift(i + 1, rise(i + 1) + beta(i + 1) * gap);
        return i + 2;
    }

    struct Contact {
        double behind;  // the gap, continued to the node before the first free one
        double touch;   // the boundary, in steps from that node
    };

    /// Corrects the gap at node i − 1, from which the next three follow, so that the cubic through
    /// all four just touches the obstacle. The parabola alone errs by a few percent of C, as the
    /// boundary's place in its cell varies, and no extrapolation removes that.
    [[nodiscard]] Contact on_cubic(int i, Contact guess) const {
        const auto within = [](double x, double low, double high) {
            return x < low ? low : x > high ? high : x;
        };
        constexpr double overshoot = 0.25;  // in steps
        const double rises[]{rise(i), rise(i + 1), rise(i + 2)};
        double behind = guess.behind;
        double touch = within(guess.touch, -overshoot, 1 + overshoot);
        for (int pass = 0; pass < 2; ++pass) {  // of Newton's method
            const double gap = rises[0] + beta(i) * behind;
            const double next = rises[1] + beta(i + 1) * gap;
            const double first = gap - behind;
            const double second = next - gap - first;
            if (!(second > 0)) break;
            // A larger third difference is a kink, which no cubic follows.
            const double third =
                within(rises[2] + (beta(i + 2) - 2) * next + gap - second, -second / 2, second / 2);
            const double c1 = first - second / 2 + third / 3;
            const double c2 = (second - third) / 2;
            const double c3 = third / 6;
            const double slope = c1 + touch * (2 * c2 + 3 * c3 * touch);
            touch = within(touch - slope / (2 * c2 + 6 * c3 * touch), -overshoot, 1 + overshoot);
            const double least = behind + touch * (c1 + touch * (c2 + touch * c3));
            const double response = 1 - (1 - beta(i)) * within(touch, 0, 1);  // about β^touch
            behind = within(behind - least / response, 0, second);
        }
        return {behind, touch};
    }

    void lift(int node, double gap) const {
        solution_[node] = obstacle_[node] + (gap > 0 ? gap : 0);
    }

    /// How far above the obstacle node i would be, if the node before it lay on the obstacle.
    [[nodiscard]] double rise(int i) const {
        return sweep_[i] + beta(i) * obstacle_[i - 1] - obstacle_[i];
    }

    int size_;
    Beta beta_;
    const double* sweep_;
    const double* obstacle_;
    double* solution_;
};

}  // namespace

template <>
bool run_sweeps(Target, const ConstantFactors& factors, const SweepArrays& arrays) {
    sweep_down(factors, arrays);
    return UpwardSweep<double>{arrays, factors.from_below}.run();
}

template <>
bool run_varying_sweeps(Target, const Tridiagonal& system, const double* variation,
                        double* from_below, const SweepArrays& arrays) {
    sweep_down(system, variation, from_below, arrays);
    return UpwardSweep<const double*>{arrays, from_below}.run();
}

}  // namespace merton76::detail
