using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// What would make a file's velocities fit the motion between two frames, where they plainly do not. A sample of vertices is
/// traced back by a multiple of them, and should land on the earlier mesh, or where the particles' ids lead. Vertices are drawn
/// in proportion to how far the surface has moved at them, since a standing wave or a spinning ball would fit a multiple of 0
/// best.
/// </summary>
/// <param name="Scale">The multiple that fits.</param>
/// <param name="Axes">The order of the axes with which it does.</param>
/// <param name="Residual">The share of the motion that it leaves unexplained.</param>
internal sealed record VelocityFit(double Scale, AxisOrder Axes, double Residual)
{
    private const int Candidates = 768, Drawn = 160;

    /// <summary>In mean edges: a surface that has moved less shows only the noise of its meshing.</summary>
    private const double LeastMotion = 0.04;

    /// <summary>A fit that leaves more of the motion unexplained says nothing.</summary>
    private const double MostResidual = 0.75;

    /// <summary>Null if the velocities fit, or if the frames do not show whether they do.</summary>
    public static VelocityFit? Between(FrameMesh earlier, FrameMesh mesh, float seconds)
    {
        if (mesh.Velocities is null || mesh.Count == 0 || earlier.Count == 0)
            return null;
        var all = Trace.Spread(earlier, mesh, seconds);
        var moving = all.WhereMoved();
        return (moving.MeanMotion > LeastMotion * mesh.MeanEdge ? OfMotion(moving) : null) ?? OfStandingShape(all, mesh.MeanEdge);
    }

    private static VelocityFit? OfMotion(Trace trace)
    {
        double asGiven = trace.Residual(1, AxisOrder.Same);
        if (asGiven < MostResidual
            && asGiven < 1.1 * Math.Min(trace.Residual(0.85, AxisOrder.Same), trace.Residual(1.18, AxisOrder.Same))
            && trace.LikeliestAxes() == AxisOrder.Same)
            return null;
        var fit = trace.BestScale(AxisOrder.Same);
        if (trace.LikeliestAxes() is var axes && axes != AxisOrder.Same && trace.BestScale(axes) is var turned
            && turned.Residual < Math.Min(MostResidual, 0.8 * Math.Min(asGiven, fit.Residual)))
            return axes == AxisOrder.Reversed ? new(-turned.Scale, AxisOrder.Same, turned.Residual) : turned;
        // Exporters write the velocity at a frame, or the mean since the last, or that until the next.
        double tolerance = (1.08 + 1.2 * fit.Residual) * trace.Acceleration();
        return fit.Residual < Math.Min(MostResidual, 0.85 * asGiven) && !(fit.Scale < tolerance && 1 < fit.Scale * tolerance)
            ? fit : null;
    }

    /// <summary>On a shape that stands, velocities run along the surface. Only their axes can be seen to be wrong.</summary>
    private static VelocityFit? OfStandingShape(Trace trace, double edge)
    {
        double across = trace.Crossing(AxisOrder.Same);
        if (across < Math.Max(LeastMotion * edge, 4 * trace.MeanMotion))
            return null;
        var axes = AxisOrder.UpAxisSwaps.MinBy(trace.Crossing);
        return trace.Crossing(axes) < across / 6 ? new(1, axes, trace.Crossing(axes) / across) : null;
    }

    /// <param name="Vertex">Of the later mesh.</param>
    /// <param name="Weight">What it counts for.</param>
    /// <param name="Motion">The way to it from where ids say it was, or else from the nearest point of the earlier mesh.</param>
    /// <param name="Foot">That point.</param>
    private readonly record struct Sample(int Vertex, float Weight, Vector3 Motion, FootPoint Foot);

    private sealed class Trace(FrameMesh earlier, FrameMesh mesh, float seconds, List<Sample> samples)
    {
        /// <summary>
        /// A miss counts for at most this multiple of the motion, so that an inflow, which has no past, weighs little.
        /// </summary>
        private const float MostMiss = 1.5f;

        public double MeanMotion => Sum(sample => sample.Motion.Length()) / Sum(_ => 1);

        public static Trace Spread(FrameMesh earlier, FrameMesh mesh, float seconds)
        {
            List<Sample> samples = [];
            int count = Math.Min(mesh.Count, Candidates);
            var foot = FootPoint.None;
            for (int i = 0; i < count; i++)
            {
                int vertex = (int)((i + i * 0.6180339887498949 % 1) * mesh.Count / count);
                if (mesh.Velocities![vertex] == default)
                    continue;
                var place = mesh.Positions[vertex] - (mesh.Displacements?[vertex] ?? default);
                if ((foot = earlier.ClosestPoint(place, mesh.Normals[vertex], foot, 1e150)).IsFound)
                    samples.Add(new(vertex, 1, mesh.Displacements?[vertex] ?? -foot.From(earlier, place), foot));
            }
            return new(earlier, mesh, seconds, samples);
        }

        /// <summary>Systematic resampling by the motion. The farthest fiftieth, which may be new pieces, is left out.</summary>
        public Trace WhereMoved()
        {
            float[] lengths = [.. samples.Select(sample => sample.Motion.Length())];
            Array.Sort(lengths);
            float limit = lengths.Length > 0 ? lengths[lengths.Length * 49 / 50] : 0;
            double stride = lengths.Sum(length => length <= limit ? (double)length : 0) / Drawn, passed = 0.5;
            List<Sample> drawn = [];
            foreach (var sample in stride > 0 ? samples : [])
            {
                int before = (int)passed;
                passed += sample.Motion.Length() <= limit ? sample.Motion.Length() / stride : 0;
                if ((int)passed > before)
                    drawn.Add(sample with { Weight = (int)passed - before });
            }
            return new(earlier, mesh, seconds, drawn);
        }

        /// <summary>The share of the motion that is missed, with the trapezoid rule of <see cref="BackTrace"/>.</summary>
        [MethodImpl(Hot)]
        public double Residual(double scale, AxisOrder axes)
        {
            float span = (float)scale * seconds;
            double misses = 0, motions = 0;
            foreach (var (vertex, weight, motion, start) in samples)
            {
                var (place, normal, foot) = (mesh.Positions[vertex], mesh.Normals[vertex], start);
                var step = span * axes.Apply(mesh.Velocities![vertex]);
                double reach = 2 * (MostMiss * motion.Length() + earlier.MeanEdge);
                if (earlier.Velocities is { } velocities)
                {
                    foot = mesh.Displacements is null ? earlier.ClosestPoint(place - step, normal, foot, reach) : foot;
                    step = foot.IsFound ? (step + span * axes.Apply(foot.Blend(velocities))) / 2 : step;
                }
                float miss = mesh.Displacements is not null ? Vector3.Distance(step, motion)
                    : (foot = earlier.ClosestPoint(place - step, normal, foot, reach)).IsFound
                    ? foot.From(earlier, place - step).Length()
                    : float.MaxValue;
                misses += weight * Math.Min(miss, MostMiss * motion.Length());
                motions += weight * motion.Length();
            }
            return misses / motions;
        }

        /// <summary>A scan in half octaves around the ratio of the sizes, and then a bisection.</summary>
        public VelocityFit BestScale(AxisOrder axes)
        {
            double guess = MeanMotion / Crossing(axes);
            var best = new VelocityFit(1, axes, Residual(1, axes));
            for (int step = -2; step <= 3 && double.IsFinite(guess); step++)
                Try(guess * Math.Pow(2, step / 2.0));
            for (double octaves = 0.25; octaves > 0.01; octaves /= 2)
            {
                double middle = best.Scale;
                Try(middle * Math.Pow(2, octaves));
                Try(middle / Math.Pow(2, octaves));
            }
            return best;

            void Try(double scale) =>
                best = Residual(scale, axes) is var residual && residual < best.Residual ? new(scale, axes, residual) : best;
        }

        /// <summary>The mean of that part of a frame's flow which the frames can show.</summary>
        public double Crossing(AxisOrder axes) => Sum(sample => Shown(sample, axes).Length()) / Sum(_ => 1);

        /// <summary>
        /// The order under which the velocities correlate best with the motion. A straight motion fits several, so the usual ones
        /// come first, and another has to be clearly better.
        /// </summary>
        public AxisOrder LikeliestAxes()
        {
            double squares = Sum(sample => sample.Motion.LengthSquared());
            var best = (Axes: AxisOrder.Same, Correlation: Correlation(AxisOrder.Same));
            foreach (var axes in AxisOrder.All)
            {
                if (best.Correlation < 0.95 && Correlation(axes) is var correlation && correlation > best.Correlation + 0.05)
                    best = (axes, correlation);
            }
            return best.Axes;

            [MethodImpl(Hot)]
            double Correlation(AxisOrder axes)
            {
                double products = 0, flows = 0;
                foreach (var sample in samples)
                {
                    var flow = Shown(sample, axes);
                    products += sample.Weight * Vector3.Dot(flow, sample.Motion);
                    flows += sample.Weight * flow.LengthSquared();
                }
                return flows > 0 ? products / Math.Sqrt(flows * squares) : 0;
            }
        }

        /// <summary>The factor by which the speeds in one frame differ from the mean of both.</summary>
        public double Acceleration()
        {
            double late = Sum(sample => mesh.Velocities![sample.Vertex].Length());
            double early = earlier.Velocities is { } velocities ? Sum(sample => sample.Foot.Blend(velocities).Length()) : late;
            return (late + early) / (2 * Math.Min(late, early));
        }

        [MethodImpl(Inline)]
        private Vector3 Shown(in Sample sample, AxisOrder axes)
        {
            var (flow, normal) = (seconds * axes.Apply(mesh.Velocities![sample.Vertex]), mesh.Normals[sample.Vertex]);
            return mesh.Displacements is null ? normal * Vector3.Dot(normal, flow) : flow;
        }

        private double Sum(Func<Sample, double> measure) => samples.Sum(sample => sample.Weight * measure(sample));
    }
}

/// <summary>Which of a vector's components becomes each of x, y and z, and with what signs.</summary>
internal readonly record struct AxisOrder(int X, int Y, int Z, Vector3 Signs)
{
    public static AxisOrder Same { get; } = new(0, 1, 2, Vector3.One);

    public static AxisOrder Reversed { get; } = new(0, 1, 2, -Vector3.One);

    /// <summary>From z up to y up, the other way, and the plain exchange.</summary>
    public static AxisOrder[] UpAxisSwaps { get; } =
        [new(0, 2, 1, new(1, 1, -1)), new(0, 2, 1, new(1, -1, 1)), new(0, 2, 1, Vector3.One)];

    /// <summary>All 48, the likeliest mistakes first.</summary>
    public static AxisOrder[] All { get; } =
    [
        .. ((AxisOrder[])[Same, Reversed, .. UpAxisSwaps]).Union(
            from x in Enumerable.Range(0, 3)
            from turn in Enumerable.Range(1, 2)
            from signs in Enumerable.Range(0, 8)
            select new AxisOrder(
                x, (x + turn) % 3, (x + 2 * turn) % 3, new(1 - (signs & 1) * 2, 1 - (signs & 2), 1 - (signs & 4) / 2))),
    ];

    [MethodImpl(Inline)]
    public Vector3 Apply(Vector3 vector) => new Vector3(vector[X], vector[Y], vector[Z]) * Signs;
}
