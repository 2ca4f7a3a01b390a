using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Operators;
using Crema.Settings;
using Crema.Stages;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>Takes a film's statistics, and so also finds any value that is not finite.</summary>
internal static class FilmStatistics
{
    public static FrameStatistics Of(Film film, double time, int substeps)
    {
        var band = film.Band;
        var weights = film.Weights;
        List<FieldStatistics> fields = [];
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length; i++)
            {
                var tally = film.Measure(field.Name, field.Values[i]);
                var (min, max) = tally.Min > tally.Max ? (0, 0) : (tally.Min + 0f, tally.Max + 0f);
                fields.Add(new(PointValues.ComponentName(field.Name, i, field.Values.Length), tally.Sum, min, max,
                    field.IsConserved ? Math.Abs(field.Correction) : null)
                {
                    Dripped = Array.Find(film.Coatings, coating => coating.Field == field)?.Dripped,
                });
            }
        }
        var flow = band.Grid.Reduce(new Speeds(weights.Mass, film.Velocity));
        if (!double.IsFinite(flow.Sum))
            throw film.BlownUp(SettingsCheck.FlowName);
        double mass = Math.Max(weights.TotalMass, Tiny), thin = band.Grid.Reduce(new Folds(band.Normal)).Sum;
        return new(time, film.Operators.Area, (long)flow.SecondSum, substeps,
            Math.Min(1, thin / (mass * FaceWeights.AreaPerWeight)),
            flow.Sum / mass, fields)
        {
            Divergence = film.PressureResidual,
        };
    }

    /// <summary>Also counts the voxels.</summary>
    private readonly struct Speeds(ScalarField mass, VectorField velocity) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var isActive = at.IsActive;
            total.Sum = V.Fma(at[mass], V.Sqrt(at[velocity].Square()) & isActive, total.Sum);
            total.SecondSum += 1 & isActive;
        }
    }

    /// <summary>
    /// Where the bands of two sides meet, at the medial axis, neighbours have opposed normals. A plane crosses |n|₁ faces for
    /// each voxel face of its area, and there is surface on both sides of it.
    /// </summary>
    private readonly struct Folds(VectorField normal) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var own = at[normal];
            var faces = Opposed(own.Dot(at.Next<AlongX>(normal)), at.Mask(at.Packet.HasXPlus))
                + Opposed(own.Dot(at.Next<AlongY>(normal)), at.Mask(at.Packet.HasYPlus))
                + Opposed(own.Dot(at.Next<AlongZ>(normal)), at.Mask(at.Packet.HasZPlus));
            total.Sum += faces / V.Max(own.Norm1(), 1);
        }

        [MethodImpl(Inline)]
        private static V Opposed<V>(V cosine, V hasNext) where V : unmanaged, ILanes<V> => 2 & cosine < -0.5f & hasNext;
    }
}
