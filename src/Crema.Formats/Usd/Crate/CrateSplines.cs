using Crema.Formats.Usd.Layers;
using Crema.Formats.Usd.Splines;

namespace Crema.Formats.Usd.Crate;

/// <summary>Reads a spline's bytes, which have their own version: 1 in crates 0.12, and 2 from 0.13 on.</summary>
internal static class CrateSplines
{
    private const int NewestVersion = 2;
    private const int LeastKnotBytes = 15;

    public static SplineData Read(ByteWindow window, LayerLimits limits)
    {
        if (window.Read<long>() == 0)
            return new();

        // From the lowest bit: version (4), precision (2), whether values are times (1), whether it is Hermite (1).
        int header = window.Read<byte>();
        int version = header & 15;
        if (version is 0 or > NewestVersion)
            throw window.Damaged($"a spline has the unknown version {version}");
        int precision = (header >> 4) & 3;
        var data = new SplineData
        {
            Precision = precision == 3 ? Scalar.Half : precision == 2 ? Scalar.Float : Scalar.Double,
            IsHermite = header >> 7 != 0,
        };

        // The extrapolations before (3) and after (3), and whether there is an inner loop (1).
        int modes = window.Read<byte>();
        data.Before = ReadExtrapolation(window, modes & 7);
        data.After = ReadExtrapolation(window, (modes >> 3) & 7);
        if ((modes & 64) != 0)
            data.Loop = window.Read<InnerLoop>();

        // A spline that never had a knot has no precision, and no count.
        int count = precision == 0 ? 0 : window.CheckCount(window.Read<uint>(), LeastKnotBytes);
        limits.Spend((long)count * LayerLimits.KnotBytes);
        for (int i = 0; i < count; i++)
            data.Knots.Add(ReadKnot(window, data, version));
        return data;
    }

    private static Extrapolation ReadExtrapolation(ByteWindow window, int number) => (ExtrapolationMode)number switch
    {
        ExtrapolationMode.Sloped => new(ExtrapolationMode.Sloped, window.Read<double>()),
        > ExtrapolationMode.Oscillate => throw window.Damaged("a spline has an unknown extrapolation"),
        var mode => new(mode),
    };

    private static Knot ReadKnot(ByteWindow window, SplineData data, int version)
    {
        // Whether it is dual-valued (1), and the interpolation (2).
        int flags = window.Read<byte>();
        double time = window.Read<double>();
        double value = ReadValue();
        double? preValue = (flags & 1) != 0 ? ReadValue() : null;
        double preWidth = data.IsHermite ? 0 : window.Read<double>();
        double postWidth = data.IsHermite ? 0 : window.Read<double>();
        var pre = new Tangent(preWidth, ReadValue());
        var post = new Tangent(postWidth, ReadValue());

        // This byte names the algorithms of the tangents, whose results are stored above.
        window.Position += version >= 2 ? 1 : 0;
        return new(time, value, preValue, (Interpolation)((flags >> 1) & 3), pre, post);

        double ReadValue() => data.Precision switch
        {
            Scalar.Half => (double)window.Read<Half>(),
            Scalar.Float => window.Read<float>(),
            _ => window.Read<double>(),
        };
    }
}
