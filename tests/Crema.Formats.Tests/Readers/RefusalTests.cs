using System.Text;

namespace Crema.Formats.Tests.Readers;

public class RefusalTests
{
    [Theory]
    [InlineData("PGEOMETRY V5\n", "classic text .geo", ".bgeo.sc")]
    [InlineData("\u0089HDF\r\n\u001A\n\0\0", "HDF5", "Ogawa")]
    [InlineData("DRACO\u0002\u0002", "Draco", "without compression")]
    [InlineData("Kaydara FBX Binary  \0", "FBX", "Alembic")]
    [InlineData("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "OFF", "OBJ")]
    [InlineData("version https://git-lfs.github.com/spec/v1\n", "Git LFS", "git lfs pull")]
    [InlineData("\0\u0001\u0002\u0003", "not known", "OBJ")]
    public void A_format_that_is_not_read_is_named_with_a_remedy(string content, string name, string remedy)
    {
        var bytes = Encoding.Latin1.GetBytes(content);
        foreach (var message in new[] { Sample.Refusal(bytes, "a.bgeo"), Sample.Refusal(Sample.Gzip(bytes), "a.obj.gz") })
        {
            Assert.Contains(name, message);
            Assert.Contains(remedy, message);
        }
    }
}
