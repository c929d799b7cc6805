#include <deal.II/base/config.h>

#include <cutmap/exceptions.h>
#include <cutmap/options.h>

#include <deal_ii/mesh/triangle_mesh_data.h>
#include <geometry/files/bytes.h>

#ifdef DEAL_II_WITH_OPENCASCADE

#include <boost/algorithm/string.hpp>

#include <BRepBndLib.hxx>
#include <BRepGProp.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Tool.hxx>
#include <Bnd_Box.hxx>
#include <GProp_GProps.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Interface_Static.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <Poly_Triangulation.hxx>
#include <STEPControl_Reader.hxx>
#include <Standard_Failure.hxx>
#include <TColStd_SequenceOfAsciiString.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Face.hxx>
#include <XSControl_WorkSession.hxx>

#include <mutex>

namespace CutMap::internal
{
  namespace
  {
    /** The default and the least deflection, as shares of the diagonal. */
    constexpr double default_deflection = 1e-4;
    constexpr double least_deflection = 1e-7;

    /** The largest angle between neighbouring facets of a smooth face, in radians. */
    constexpr double angular_deflection = 0.35;

    /** OpenCASCADE prints its complaints on standard output, unless it has no printers. */
    class Silence
    {
    public:
      Silence()
      {
        printers.Append(Message::DefaultMessenger()->ChangePrinters());
      }

      Silence(const Silence &) = delete;

      Silence &
      operator=(const Silence &) = delete;

      ~Silence()
      {
        Message::DefaultMessenger()->ChangePrinters().Append(printers);
      }

    private:
      Message_SequenceOfPrinters printers;
    };

    double
    in_millimetres(std::string unit)
    {
      static const std::map<std::string, double> sizes{{"millimetre", 1},
                                                       {"mm", 1},
                                                       {"centimetre", 10},
                                                       {"cm", 10},
                                                       {"decimetre", 100},
                                                       {"metre", 1e3},
                                                       {"m", 1e3},
                                                       {"kilometre", 1e6},
                                                       {"km", 1e6},
                                                       {"micrometre", 1e-3},
                                                       {"micron", 1e-3},
                                                       {"um", 1e-3},
                                                       {"nanometre", 1e-6},
                                                       {"inch", 25.4},
                                                       {"in", 25.4},
                                                       {"foot", 304.8},
                                                       {"ft", 304.8},
                                                       {"yard", 914.4},
                                                       {"mil", 0.0254}};
      boost::to_lower(unit, std::locale::classic());
      boost::replace_all(unit, "meter", "metre");
      if (sizes.count(unit) == 0)
        throw InvalidInput("the unit of length '" + unit +
                           "' is not known; export the part in millimetres");
      return sizes.at(unit);
    }

    /** The factor from the lengths that OpenCASCADE returns to the file's own. */
    double
    scale_of(STEPControl_Reader &reader)
    {
      TColStd_SequenceOfAsciiString lengths;
      TColStd_SequenceOfAsciiString angles;
      TColStd_SequenceOfAsciiString solid_angles;
      reader.FileUnits(lengths, angles, solid_angles);
      return in_millimetres(Interface_Static::CVal("xstep.cascade.unit")) /
             (lengths.IsEmpty() ? 1 : in_millimetres(lengths.First().ToCString()));
    }

    TopoDS_Shape
    read_shape(const std::string &path, STEPControl_Reader &reader)
    {
      if (read_file(path, Limits::mesh_file).rfind("END-ISO-10303-21") == std::string::npos)
        throw InvalidInput(
          "the file is cut short, or is not STEP: it does not end with END-ISO-10303-21");
      if (reader.ReadFile(path.c_str()) != IFSelect_RetDone)
        throw InvalidInput("the file is not valid STEP");
      // OpenCASCADE follows null pointers if it transfers entities that it could not read.
      const Interface_CheckIterator checks = reader.WS()->ModelCheckList(false);
      for (checks.Start(); checks.More(); checks.Next())
        if (checks.Value()->HasFailed())
          throw InvalidInput("the file is not valid STEP: entity " +
                             std::to_string(checks.Number()) + ": " + checks.Value()->CFail(1));
      reader.TransferRoots();
      if (reader.NbShapes() == 0)
        throw InvalidInput("the file holds no shape");
      return reader.OneShape();
    }

    void
    add_face(const TopoDS_Face &face, const unsigned int id, const double scale, Soup &soup)
    {
      TopLoc_Location location;
      const auto &mesh = BRep_Tool::Triangulation(face, location);
      if (mesh.IsNull())
        {
          GProp_GProps properties;
          BRepGProp::SurfaceProperties(face, properties);
          if (std::abs(properties.Mass()) * scale * scale < soup.precision * soup.precision * 1e7)
            return;
          throw InvalidInput("face " + std::to_string(id) + " cannot be triangulated");
        }
      MeshFile::check_count(soup.facets.size() + mesh->NbTriangles(), "triangles");
      const auto first = static_cast<ItemIndex>(soup.vertices.size());
      for (int i = 1; i <= mesh->NbNodes(); ++i)
        {
          const gp_Pnt x = mesh->Node(i).Transformed(location);
          if (!std::isfinite(x.X() + x.Y() + x.Z()))
            throw InvalidInput("face " + std::to_string(id) + " has a point that is not finite");
          soup.vertices.push_back({scale * x.X(), scale * x.Y(), scale * x.Z()});
        }
      for (int i = 1; i <= mesh->NbTriangles(); ++i)
        {
          Facet &facet = soup.facets.emplace_back(Facet{{}, id});
          for (int k = 0; k < 3; ++k)
            facet.vertices[k] = first + mesh->Triangle(i).Value(k + 1) - 1;
          if (face.Orientation() == TopAbs_REVERSED)
            facet.flip();
        }
    }
  } // namespace

  MeshFile
  read_step(const std::string &path, const double deflection)
  {
    // OpenCASCADE's reader has global state.
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    const Silence silence;
    try
      {
        STEPControl_Reader reader;
        const TopoDS_Shape shape = read_shape(path, reader);
        const double scale = scale_of(reader);
        Bnd_Box box;
        BRepBndLib::Add(shape, box);
        if (box.IsVoid() || box.IsOpen())
          throw InvalidInput("the file bounds no solid");
        const double diagonal = std::sqrt(box.SquareExtent());
        if (deflection > 0 && deflection < least_deflection * diagonal * scale)
          throw LimitExceeded(
            "the deflection is below the limit of 1e-7 times the part's diagonal");
        const BRepMesh_IncrementalMesh mesher(shape,
                                              deflection > 0 ? deflection / scale
                                                             : default_deflection * diagonal,
                                              false,
                                              angular_deflection);

        MeshFile file;
        file.soup.precision = least_deflection * diagonal * scale;
        unsigned int id = 0;
        for (TopExp_Explorer faces(shape, TopAbs_FACE); faces.More(); faces.Next())
          add_face(TopoDS::Face(faces.Current()), id++, scale, file.soup);
        return file;
      }
    catch (const Standard_Failure &failure)
      {
        throw InvalidInput(std::string("OpenCASCADE cannot read the file: ") +
                           failure.GetMessageString());
      }
  }
} // namespace CutMap::internal

#else

namespace CutMap::internal
{
  MeshFile
  read_step(const std::string & /*path*/, double /*deflection*/)
  {
    throw InvalidInput("this deal.II has no OpenCASCADE, which STEP needs; export the part as STL");
  }
} // namespace CutMap::internal

#endif
