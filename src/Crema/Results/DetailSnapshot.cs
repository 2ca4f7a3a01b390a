using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Geometry;
using Crema.Stages;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>One field of a <see cref="DetailSnapshot"/>: some components of a view.</summary>
internal sealed unsafe record DetailedField(Projector Surface, DetailView View, int First, int Count)
{
    /// <summary>
    /// Projects points onto the surface and reads there. Returns a line for each component, which lasts until the thread's next
    /// reading.
    /// </summary>
    [MethodImpl(Inline)]
    public CacheLine* Read<V>(ref SurfacePoints points, int lanes, out int lost) where V : unmanaged, ILanes<V>
    {
        var reader = DetailReader.OfThread;
        lost = Surface.Project<V>(ref points, lanes);
        lost |= reader.Read<V>(View, ref points.Places, lanes & ~lost, First..(First + Count));
        return (CacheLine*)Unsafe.AsPointer(ref reader[First]);
    }
}

/// <summary>A frame's fields at any point of the surface, with all their detail. Any number of threads may sample it.</summary>
internal sealed class DetailSnapshot : IDisposable
{
    private readonly Dictionary<string, DetailedField> fields = [];
    private readonly Dictionary<string, DetailedField> smoothed = [];
    private readonly Vector3d origin;
    private readonly double voxelSize;
    private readonly ChartFinder? finder;
    private Anchor[] anchors;

    private DetailSnapshot(Film film, Projector surface, ChartFinder? finder, DetailView[] views)
    {
        this.finder = finder;
        origin = film.Band.Origin;
        voxelSize = film.Band.VoxelSize;
        anchors = Array.ConvertAll(views, view => view.Anchor!.Hold());
        foreach (var (layer, view) in film.Detail!.Layers.Zip(views))
        {
            var smooth = view.Smoothed();
            foreach (var (first, component) in layer.Components.Index().Where(one => one.Item.Index == 0))
            {
                string name = component.Field.Name;
                fields[name] = new(surface, view, first, component.Field.Values.Length);
                smoothed[name] = fields[name] with { View = smooth };
            }
        }
    }

    /// <summary>One that is valid only until the film changes; null if no field has detail.</summary>
    public static DetailSnapshot? Live(Film film) =>
        film.Detail is { } detail ? new(film, detail.Surface().Projector, ChartFinder.Of(film.Band), detail.Views()) : null;

    /// <summary>One that stays valid. It copies what lies on the grid, and shares the fine values.</summary>
    public static DetailSnapshot? CopyOf(Film film)
    {
        if (film.Detail is not { } detail)
            return null;
        var grid = new PacketGrid().CopyFrom(film.Band.Grid);
        var surface = new Projector(detail.Surface().Projector.Source.CopyOn(grid));
        var finder = ChartFinder.Of(film.Band)?.CopyOn(grid);
        return new(film, surface, finder, Array.ConvertAll(detail.Views(), view => view.CopyOn(grid)));
    }

    /// <summary>0 for a field that has no detail.</summary>
    public int ComponentsOf(string field) => fields.GetValueOrDefault(field)?.Count ?? 0;

    public DetailedField Find(string field) => fields[field];

    /// <summary>
    /// The values at points near the surface, with the components of a point side by side; NaN where a point is off the band. It
    /// is fastest when points that are near each other follow each other.
    /// </summary>
    public void Sample(ReadOnlySpan<Vector3d> points, string field, Span<float> values, bool isSmoothed = false)
    {
        ObjectDisposedException.ThrowIf(anchors.Length == 0, this);
        Run(new Job(this, (isSmoothed ? smoothed : fields)[field], points, values));
    }

    /// <summary>Lets the simulation use the fine values' memory again.</summary>
    public void Dispose()
    {
        foreach (var anchor in Interlocked.Exchange(ref anchors, []))
            anchor.Release();
    }

    private readonly unsafe ref struct Job(
        DetailSnapshot owner, DetailedField field, ReadOnlySpan<Vector3d> points, Span<float> values) : IVectorJob
    {
        private readonly ReadOnlySpan<Vector3d> points = points;
        private readonly Span<float> values = values;

        [MethodImpl(Hot)]
        public void Run<V>(int item) where V : unmanaged, ILanes<V>
        {
            SurfacePoints places = default;
            double scale = 1 / owner.voxelSize;
            for (int first = 0; first < points.Length; first += Width)
            {
                int count = Math.Min(Width, points.Length - first);
                for (int lane = 0; lane < count; lane++)
                {
                    var point = (points[first + lane] - owner.origin) * scale;
                    places.Places.Set(lane, point);
                    if (owner.finder is { } finder)
                        places.Places.MoveToChart(lane, finder.ChartAt(point, default));
                }
                var read = field.Read<V>(ref places, (1 << count) - 1, out int lost);
                for (int i = 0; i < field.Count; i++)
                {
                    for (int lane = 0; lane < count; lane++)
                        values[(first + lane) * field.Count + i] = (lost >> lane & 1) == 0 ? read[i][lane] : float.NaN;
                }
            }
        }
    }
}
