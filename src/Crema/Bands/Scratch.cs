namespace Crema.Bands;

/// <summary>Lends fields for the length of a scope, so that all stages share the same few arrays.</summary>
internal sealed class Scratch
{
    private readonly List<ScalarField> fields = [];
    private int lent;

    /// <summary>Fields that are taken from now on return when the result is disposed.</summary>
    public Scope Open() => new(this, lent);

    public readonly struct Scope(Scratch scratch, int lentBefore) : IDisposable
    {
        /// <summary>A field whose values are undefined.</summary>
        public ScalarField Scalar(PacketGrid grid)
        {
            if (scratch.lent == scratch.fields.Count)
                scratch.fields.Add(new());
            return scratch.fields[scratch.lent++].Fit(grid);
        }

        public VectorField Vector(PacketGrid grid) => new(Scalar(grid), Scalar(grid), Scalar(grid));

        public void Dispose() => scratch.lent = lentBefore;
    }
}
