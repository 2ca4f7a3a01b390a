using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Settings.SettingsCheck;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// A random acceleration n × ∇ψ, which has no divergence (curl noise; Bridson et al. 2007). ψ is a sum of drifting plane waves,
/// set in world units and seconds, so that a draft is stirred as the final is.
/// </summary>
internal sealed class CurlNoise : Force
{
    private const int Count = 20;

    // A sum of many waves is nearly Gaussian, and so exceeds twice its root mean square on 2% of the area.
    private const double Peak = 2;

    private readonly Wave[] waves = new Wave[Count];
    private readonly FlowSettings flow;
    private ulong state;

    private CurlNoise(FlowSettings flow)
    {
        this.flow = flow;
        state = (ulong)flow.Seed;
        for (int i = 0; i < Count; i++)
        {
            // One direction from each of Count equal zones, so that no axis is favoured.
            double height = 2 * (i + Next()) / Count - 1, ring = Math.Sqrt(1 - height * height), angle = 2 * Math.PI * Next();
            waves[i] = new()
            {
                Direction = new((float)(ring * Math.Cos(angle)), (float)height, (float)(ring * Math.Sin(angle))),
                Fineness = Math.Pow(2, Next() - 0.5),
                Start = Next(),
                Drift = (Next() < 0.5 ? -1 : 1) * (0.5 + Next()),
            };
        }
    }

    public static Force? From(SimulationSettings settings)
    {
        RequireNotNegative(settings.Flow.Noise, "noise");
        Require(settings.Flow.NoiseSize is null or (> 0 and < double.PositiveInfinity), "noise_size must be above 0.");
        return settings.Flow.Noise > 0 ? new CurlNoise(settings.Flow) : null;
    }

    public override Pace PaceOf(Film film, Substep frame, double impulseTime) =>
        Pace.OfSlip(film, Peak * flow.Noise * impulseTime, "The noise");

    public override void Apply(Film film, Substep substep, double impulseTime)
    {
        var band = film.Band;
        if (band.Grid.Count == 1)
            return;
        // The root mean square of the acceleration, and the width of an eddy, which is half a wave.
        double strength = flow.Noise, size = flow.NoiseSize ?? film.Builder.FirstSize / 10;
        // The pattern changes in about the time that it takes to move the film across an eddy.
        double turnsPerSecond = Math.Sqrt(strength / size) / (2 * Math.PI);
        foreach (ref var wave in waves.AsSpan())
        {
            wave.TurnsPerVoxel = wave.Direction * (float)(wave.Fineness * band.VoxelSize / (2 * size));
            wave.Turns = (wave.Start + wave.Drift * turnsPerSecond * substep.Middle) % 1;
        }
        // A cosine's mean square is 1/2, and that of n × direction is 2/3.
        band.Grid.RunPackets(new Stir(band, waves, film.Velocity, (float)(strength * impulseTime * Math.Sqrt(3.0 / Count))));
    }

    /// <summary>SplitMix64, because the numbers of <see cref="Random"/> may change from one runtime to the next.</summary>
    private double Next()
    {
        ulong bits = state += 0x9E3779B97F4A7C15;
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
        return ((bits ^ bits >> 31) >> 11) / (double)(1L << 53);
    }

    private struct Wave
    {
        public Vector3 Direction, TurnsPerVoxel;
        public double Fineness, Start, Drift, Turns;
    }

    private readonly struct Stir(Band band, Wave[] waves, VectorField velocity, float impulse) : IPacketKernel
    {
        [SkipLocalsInit]
        [MethodImpl(Hot)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            // The phases at the packet's corner are taken in double precision, which a shot far from the origin needs.
            Span<float> phases = stackalloc float[Count];
            var corner = Charts.InWorld(packet.Origin);
            double x = corner.X, y = corner.Y, z = corner.Z;
            for (int i = 0; i < Count; i++)
            {
                ref var wave = ref waves[i];
                double turns = wave.Turns + wave.TurnsPerVoxel.X * x + wave.TurnsPerVoxel.Y * y + wave.TurnsPerVoxel.Z * z;
                phases[i] = (float)(turns - Math.Floor(turns));
            }
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var at = new Voxels<V>(p, packet, lane);
                Lanes3<V> points = at.Offsets + at[band.Offset], gradient = default;
                for (int i = 0; i < Count; i++)
                {
                    ref var wave = ref waves[i];
                    var turns = points.Dot(new(wave.TurnsPerVoxel.X, wave.TurnsPerVoxel.Y, wave.TurnsPerVoxel.Z)) + phases[i];
                    var direction = new Lanes3<V>(wave.Direction.X, wave.Direction.Y, wave.Direction.Z);
                    gradient = gradient.Plus(direction, CosPi((turns - V.Round(turns)) * 2));
                }
                at[velocity] = at[velocity].Plus(at[band.Normal].Cross(gradient), impulse);
            }
        }
    }
}
