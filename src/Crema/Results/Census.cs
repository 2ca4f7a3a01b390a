using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Operators;
using Crema.Settings;
using Crema.Stages;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>Takes a film's statistics, and so also finds any value that is not finite.</summary>
internal static class Census
{
    public static FrameStatistics Of(Film film, double time, int substeps)
    {
        var (band, weights) = (film.Band, film.Weights);
        List<FieldStatistics> fields = [];
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length; i++)
            {
                var tally = film.Measure(field.Name, field.Values[i]);
                var (min, max) = tally.Low > tally.High ? (0, 0) : (tally.Low + 0f, tally.High + 0f);
                fields.Add(new(PointValues.ComponentName(field.Name, i, field.Values.Length), tally.Sum, min, max,
                    field.IsConserved ? Math.Abs(field.Correction) : null));
            }
        }
        var flow = band.Grid.Sum(new Speeds(weights.Mass, film.Velocity));
        if (!double.IsFinite(flow.Sum))
            throw film.BlownUp(SettingsCheck.FlowName);
        double mass = Math.Max(weights.TotalMass, Tiny), thin = band.Grid.Sum(new Folds(band.Normal)).Sum;
        return new(time, film.Operators.Area, (long)flow.Second, substeps, Math.Min(1, thin / (mass * FaceWeights.AreaPerWeight)),
            flow.Sum / mass, fields);
    }

    private readonly struct Speeds(ScalarField mass, VectorField velocity) : ITallyKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at, ref LaneTally tally)
        {
            tally.Sum = Fma(mass[p], Sqrt(velocity[p].Square()) & Mask(at.Active), tally.Sum);
            tally.Second += Lanes.One & Mask(at.Active);
        }
    }

    /// <summary>
    /// Where the bands of two sides meet, neighbours have opposed normals. A plane crosses |n|₁ faces for each voxel face of
    /// its area, and there is surface on both sides of it.
    /// </summary>
    private readonly struct Folds(VectorField normal) : ITallyKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at, ref LaneTally tally)
        {
            var own = normal[p];
            var faces = Opposed(own.Dot(normal.XPlus(p, at)), at.HasXPlus) + Opposed(own.Dot(normal.YPlus(p, at)), at.HasYPlus)
                + Opposed(own.Dot(normal.ZPlus(p, at)), at.HasZPlus);
            tally.Sum += faces / Max(Abs(own.X) + Abs(own.Y) + Abs(own.Z), Lanes.One);
        }

        [MethodImpl(Inline)] private static Lanes Opposed(Lanes cosine, int has) => All(2) & Less(cosine, All(-0.5f)) & Mask(has);
    }
}
