using Crema.Surfaces;

namespace Crema.Stages;

/// <summary>What a surface will do in a frame, which its velocity at the start need not show.</summary>
/// <param name="Speed">How fast it will move.</param>
/// <param name="Gain">The velocity along itself that it will gain, and so leave the film behind with.</param>
/// <param name="Growth">The root mean square of the rate per second at which its area will change.</param>
internal readonly record struct SurfaceForecast(double Speed, double Gain, double Growth)
{
    // A sphere's formulas can do anything within a frame, and cost nothing to read.
    private const int SphereProbes = 16;

    private const int MostVertices = 4096;

    public static SurfaceForecast Of(Film film, Substep frame) => film.Builder.IsStill
        ? default
        : film.Builder.Peek(frame.End, frame.Duration) is MeshShape mesh ? Of(mesh, frame.Duration) : OfSphere(film, frame);

    /// <summary>Under a steady acceleration, the velocity at the end exceeds the mean one by half of the gain.</summary>
    private static SurfaceForecast Of(MeshShape mesh, double duration)
    {
        Squares speeds = default, gains = default, growths = default;
        for (int i = 0; i < mesh.Positions.Length; i += 1 + mesh.Positions.Length / MostVertices)
        {
            var mean = (mesh.Displacements[i] - (mesh.Jumps.Length > 0 ? mesh.Jumps[i] : default)) / (float)duration;
            var gain = 2 * (mesh.Velocities[i] - mean);
            speeds.Add(mean.LengthSquared());
            gains.Add((gain - mesh.Normals[i] * Vector3.Dot(gain, mesh.Normals[i])).LengthSquared());
            growths.Add(mesh.Growth[i] * mesh.Growth[i]);
        }
        return new(speeds.Typical, gains.Typical, Math.Sqrt(growths.Mean));
    }

    private static SurfaceForecast OfSphere(Film film, Substep frame)
    {
        double step = frame.Duration / SphereProbes;
        var first = (film.Builder.Peek(frame.Start, 0) as SphereShape)?.Velocity ?? default;
        SurfaceForecast most = default;
        for (int probe = 1; probe <= SphereProbes; probe++)
        {
            if (film.Builder.Peek(frame.Start + probe * step, step) is not SphereShape sphere)
                continue;
            var velocity = (sphere.Center - sphere.PreviousCenter) / step;
            most = new(
                Math.Max(most.Speed, velocity.Length + Math.Abs(sphere.Radius - sphere.PreviousRadius) / step),
                Math.Max(most.Gain, (velocity - first).Length),
                Math.Max(most.Growth, Math.Abs(2 * Math.Log(sphere.Radius / sphere.PreviousRadius)) / step));
        }
        return most;
    }

    private struct Squares
    {
        private double sum, largest;
        private int count;

        public readonly double Mean => sum / Math.Max(count, 1);

        public readonly double Typical => Speeds.Typical(largest, Mean);

        public void Add(double square)
        {
            sum += square;
            largest = Math.Max(largest, square);
            count++;
        }
    }
}
