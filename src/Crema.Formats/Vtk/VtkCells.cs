using Crema.Formats.Parsing;

namespace Crema.Formats.Vtk;

/// <summary>A list of VTK cells: where each ends in the list of their points.</summary>
internal sealed record VtkCells(double[] Ends, double[] Points)
{
    public const int Strip = 6, Polygon = 7;
    private const int PolyLine = 4, Triangle = 5, Pixel = 8, Quad = 9, QuadraticEdge = 21, QuadraticTriangle = 22,
        QuadraticQuad = 23;

    /// <summary>The error for a kind of data set that has no points and cells of its own.</summary>
    public static InputException Refuse(InputFile file, string kind) => file.Error(
        $"it holds VTK data of the kind {TextScanner.Quote(kind)}, which Crema does not read. In ParaView, make it one surface "
        + "(Contour, or Merge Blocks and Extract Surface) and save that as .vtp or .vtu, with a file for each time step.");

    /// <summary>Adds the cells that are faces. Vertices and lines are left out, and solid cells are refused.</summary>
    /// <param name="file">The file, for errors.</param>
    /// <param name="types">The type of each cell.</param>
    /// <param name="faces">Where the faces go.</param>
    public void AddTo(InputFile file, double[] types, FaceList faces)
    {
        if (types.Length != Ends.Length)
            throw file.Damaged($"it has {Ends.Length} cells, but {types.Length} cell types");
        for (int cell = 0, start = 0; cell < Ends.Length; cell++)
        {
            var end = FaceList.ToIndex(Ends[cell]);
            if (end < start || end > Points.Length)
                throw file.Damaged($"the offset of cell {cell} is out of range");
            Add(file, FaceList.ToIndex(types[cell]), Points.AsSpan(start..end), faces);
            start = end;
        }
    }

    /// <summary>Adds cells that are all of one type.</summary>
    public void AddTo(InputFile file, int type, FaceList faces) => AddTo(file, Array.ConvertAll(Ends, _ => (double)type), faces);

    private static void Add(InputFile file, int type, ReadOnlySpan<double> points, FaceList faces)
    {
        switch (type, points.Length)
        {
            case ( >= 0 and <= PolyLine or QuadraticEdge, _):
                break;
            case (Triangle or Polygon or Quad, _):
                faces.AddFace(points);
                break;
            case (Strip, _):
                faces.AddStrip(points);
                break;
            case (Pixel, 4):
                faces.AddFace([points[0], points[1], points[3], points[2]]);
                break;
            case (QuadraticTriangle, 6) or (QuadraticQuad, 8):
                faces.AddFace(points[..(points.Length / 2)]);
                break;
            default:
                throw file.Error(
                    $"it has cells of VTK's type {type}, which are not flat faces. Apply Extract Surface in ParaView, "
                    + "and save the result.");
        }
    }
}
