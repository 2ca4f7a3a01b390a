using Crema.Geometry;

namespace Crema.Formats.Tests.Readers;

public class VtkTests
{
    private const string Start =
        "# vtk DataFile Version 3.0\n# a title\nascii\ndataset UNSTRUCTURED_GRID\nPOINTS 4 float\n0 0 0 1 0 0 0 1 0 1 1 0\n";

    [Fact]
    public void Each_kind_of_attribute_is_read_or_skipped()
    {
        var mesh = Sample.Mesh(Start + """
            METADATA
            COMPONENT_NAMES
            X

            Z
            INFORMATION 0

            CELLS 3 10
            4 0 1 2 3
            2 0 1
            1 2
            CELL_TYPES 3
            8 3 1
            CELL_DATA 3
            SCALARS heat int
            7 7 7
            POINT_DATA 4
            SCALARS heat double 1
            LOOKUP_TABLE own
            1 2 3 4
            LOOKUP_TABLE own 1
            0 0 0 1
            COLOR_SCALARS paint 3
            1 0 0 0 1 0 0 0 1 0 0 0
            TEXTURE_COORDINATES map 2 float
            0 0 1 0 0 1 1 1
            FIELD FieldData 3
            label 1 4 string
            a

            c%20d
            e
            NULL_ARRAY
            Velocity 3 4 float
            1 2 3 0 0 0 0 0 0 0 0 0
            """);
        Assert.Equal([0, 1, 3, 2], mesh.Polygons!.Corners);
        Assert.Equal([new(0, 0), new(1, 0), new(1, 1), new(0, 1)], mesh.Polygons.CornerUVs!);
        Assert.Equal([1, 2, 3, 4], mesh.Values("heat"));
        Assert.Equal([1, 0, 0], mesh.Values("color")[..3]);
        Assert.Equal(new(1, 2, 3), mesh.Velocities![0]);
    }

    [Fact]
    public void The_pieces_of_polygonal_data_are_joined()
    {
        static string Piece(int z) => $"""
            <Piece NumberOfPoints="3" NumberOfPolys="1">
            <PointData><DataArray type="Float32" Name="heat" format="ascii">{z} {z} {z}</DataArray></PointData>
            <Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">0 0 {z} 1 0 {z} 0 1 {z}
            <InformationKey name="L2_NORM_RANGE"><Value index="0">8</Value></InformationKey></DataArray></Points>
            <Polys><DataArray type="Int32" Name="connectivity">0 1 2</DataArray>
            <DataArray type="Int32" Name="offsets">3</DataArray></Polys>
            </Piece>
            """;
        var mesh = Sample.Mesh(
            $"""<VTKFile type="PolyData"><PolyData>{Piece(0)}<Piece NumberOfPoints="0"/>{Piece(5)}</PolyData></VTKFile>""");
        Assert.Equal([0, 1, 2, 3, 4, 5], mesh.Triangles);
        Assert.Equal(new Vector3d(0, 1, 5), mesh.Positions[5]);
        Assert.Equal([0, 0, 0, 5, 5, 5], mesh.Values("heat"));
    }

    [Theory]
    [InlineData(Start + "CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n10\n", "Extract Surface")]
    [InlineData(Start + "CELLS 1 4\n3 0 1 2\n", "no CELL_TYPES")]
    [InlineData(Start + "POINT_DATA 2\nSCALARS a float\n1 2\n", "4 points, but 2 values of \"a\"")]
    [InlineData("# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\n", "Contour")]
    [InlineData("# vtk DataFile Version 3.0\n\nBINARY\nDATASET POLYDATA\nPOINTS 2000000000 double\n",
        "announces 2000000000 points")]
    [InlineData("<?xml version=\"1.0\"?><VTKFile type=\"Collection\"></VTKFile>", "\"Collection\"")]
    public void An_error_names_its_cause(string text, string message) => Assert.Contains(message, Sample.Refusal(text));
}
