using System.Globalization;
using System.Text;
using Crema.Geometry;

namespace Crema.Formats.Tests.Readers;

public class CsvTests
{
    private static readonly Vector3d[] Positions = [new(0.5, -1, 2), new(1234.25, 3, 0.001)];

    [Theory]
    [InlineData("x,y,z\n0.5,-1,2\n1234.25,3,1e-3")]
    [InlineData("\uFEFFX,Y,Z\r\n\r\n0.5,-1,2\r\n,,\r\n1234.25,3,0.001\r\n\r\n")]
    [InlineData("x,y,z\r0.5,-1,2\r1234.25,3,0.001\r")]
    [InlineData("Tank, 3 of 4 at 0.5 s\n\nz,y,x\n2,-1,0.5\n0.001,3,1234.25\n")]
    [InlineData("Run 7;;\nX (m);Y (m);Z (m)\n0,5;-1;2\n1.234,25;3;0,001\n")]
    [InlineData("sep=;\nx;y;z;\nm;m;m;\n0,5;\u22121;2;\n1 234,25;3;1,0E-03;\n")]
    [InlineData("x,y,z\n\"0,5\",-1,2\n\"1234,25\",3,\"0,001\"\n")]
    [InlineData("x,y,z\n0.5,-1,2\n\"1,234.25\",3,0.001\n")]
    [InlineData("name\tPos X\tPos Y\tPos Z\na b\t0.5\t-1\t2\n\t1234.25\t3\t0.001\n")]
    [InlineData(" x , y , z \n 0.5 , -1 , 2 \n# a note\n x , y , z \n 1234.25 , 3 , 0.001\nEnd of export\n")]
    [InlineData("id,x,y,z\n1,0.5,-1,2\n2,1234.25,3,0.001\nTotal,1234.75,2,2.001\n")]
    [InlineData("# x y z\n0.5,-1,2\n1234.25,3,0.001\n")]
    [InlineData("//X Y Z\n2\n0.5 -1 2\n1234.25 3 0.001\n")]
    [InlineData(",P[x],P[y],P[z]\n0,0.5,-1,2\n1,1234.25,3,0.001\n")]
    [InlineData("Points_0,Points_1,Points_2,note\n0.5,-1,2,\"two\nlines\"\n1234.25,3,0.001,\"a \"\"b\"\", c\"\n")]
    [InlineData("   0.5   -1\t 2 \n1234.25    3  1.0D-03\n")]
    [InlineData("0,5 -1 2\n1234,25 3 0,001\n")]
    [InlineData("2\nwater\nO 0.5 -1 2\nH 1234.25 3 0.001\n")]
    public void The_ways_that_people_save_a_table_all_read_alike(string text) =>
        Assert.Equal(Positions, Sample.Particles(text).Positions);

    [Theory]
    [InlineData("utf-16", "\uFEFF")]
    [InlineData("utf-16", "")]
    [InlineData("utf-16BE", "\uFEFF")]
    [InlineData("latin1", "")]
    public void Any_usual_encoding_is_read(string encoding, string mark) => Assert.Equal(
        [7], Sample.Read(Encoding.GetEncoding(encoding).GetBytes(mark + "x;y;z;densité\r\n1;2;3;7\r\n")).Values("densité"));

    [Fact]
    public void The_locale_does_not_matter()
    {
        var original = CultureInfo.CurrentCulture;
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        culture.NumberFormat = new() { NumberDecimalSeparator = ",", NumberGroupSeparator = ".", NegativeSign = "\u2212" };
        CultureInfo.CurrentCulture = culture;
        try
        {
            using var folder = new TemporaryFolder();
            var animation = Animation.Open(folder.Write("a.csv", "x,y,z\n0.5,-1,2\n1234.25,3,1e-3"));
            Assert.Equal(Positions, ((ParticleSet)animation.Read(0)).Positions);
            Assert.Contains("[[0.5, -1, 0.001], [1234.25, 3, 2]]", new AnimationInfo(animation).ToJson());
        }
        finally
        {
            CultureInfo.CurrentCulture = original;
        }
    }

    [Theory]
    [InlineData("vx,vy,vz")]
    [InlineData("U,V,W")]
    [InlineData("Velocity:0,Velocity:1,Velocity:2")]
    [InlineData("Vel.x [m/s],Vel.y [m/s],Vel.z [m/s]")]
    [InlineData("x-velocity,y-velocity,z-velocity")]
    public void Columns_are_found_by_name(string velocity)
    {
        var particles = Sample.Particles($"ID,x,y,z,{velocity},R,G,B,heat,label\n16777217,0,0,0,1,2,3,255,0,51,0.5,foam\n");
        Assert.Equal([new(1, 2, 3)], particles.Velocities!);
        Assert.Equal([16777217], particles.Ids!);
        Assert.Equal([1, 0, 0.2f], particles.Values("color"));
        Assert.Equal(["ID", "color", "heat"], particles.Attributes.Select(attribute => attribute.Name));
    }

    [Fact]
    public void Columns_without_a_header_are_not_taken_for_velocities()
    {
        var particles = Sample.Particles("5648349.895 1 2 117 73 49\n");
        Assert.Equal(5648349.895, particles.Positions[0].X);
        Assert.Null(particles.Velocities);
        Assert.Equal([73], particles.Values("column5"));
    }

    [Fact]
    public void A_header_alone_is_an_empty_frame() => Assert.Empty(Sample.Particles("Title\nx,y,z\n").Positions);

    [Theory]
    [InlineData("x,y,z\n0,5,1,2,3,4\n", "line 2: it has 6 cells for 3 columns. If the numbers have decimal commas")]
    [InlineData("0,5,1,05,3,4\n", "line 1: \"05\" looks like the digits after a decimal comma")]
    [InlineData("x;y;z\n0,5;1;2\n1.234;1;2\n", "line 2: it is not clear whether the comma")]
    [InlineData("x,y,z\n\"1,234\",1,2\n", "line 2: it is not clear whether the comma")]
    [InlineData("x,y,z\n1,2,3\n\n1,n/a,3\n", "line 4: \"n/a\" in the column \"y\"")]
    [InlineData("x,y,z\n1,2,3\nNaN,2,3\n", "line 3: \"NaN\" in the column \"x\"")]
    [InlineData("x,y,z\n1,2,3\n#DIV/0!,2,3\n", "line 3: \"#DIV/0!\"")]
    [InlineData("x;y;z\n#NAME?;2;3\n1;2;3\n", "line 2: \"#NAME?\"")]
    [InlineData("x,y,z\n1,,\n1,2,3\n", "line 2: the column \"y\" has no value")]
    [InlineData("1 oops 3\n1 2 3\n", "line 1: \"oops\"")]
    [InlineData("x,y,z\n1,2,3\n1,2", "line 3: the column \"z\" has no value")]
    [InlineData("x,y,z\n1,2,3\nFrame two\n1,2,3\n", "line 3: \"Frame two\" is among the rows")]
    [InlineData("x,y,z,note\n1,2,3,5\" pipe\n1,2,3,a\n1,2,3,b\n", "line 2: a quotation mark")]
    [InlineData("time,east,north,up\n0,1,2,3\n", "Name them x, y and z")]
    [InlineData("x,y\n1,2\n", "no rows with three numbers")]
    public void What_is_wrong_or_ambiguous_is_named(string text, string message) =>
        Assert.Contains(message, Sample.Refusal(text));
}
