! The same plugin in Fortran.

module can
  use, intrinsic :: iso_c_binding
  implicit none

  ! HjmadContext of hjmad/plugin.h.
  type, bind(c) :: hjmad_context
    integer(c_int64_t) :: id, seed
    integer(c_int) :: parameters, constraints, worker, has_communicator, communicator
    type(c_ptr) :: names, texts, argument, job_dir, state
    character(kind=c_char) :: message(512)
    type(c_funptr) :: observe
    integer(c_int) :: case_index
    type(c_ptr) :: case_name
    integer(c_int) :: case_values
    type(c_funptr) :: output
  end type

  ! For a fit: call c_f_procpointer(context%observe, observe), with a pointer of this kind.
  abstract interface
    subroutine hjmad_observe(context, observation, count, values, positions) bind(c)
      import
      type(hjmad_context), intent(inout) :: context
      integer(c_int), value :: observation, count
      real(c_double), intent(in) :: values(*), positions(*)
    end subroutine
  end interface

  ! Likewise for context%output. The name ends in c_null_char.
  abstract interface
    subroutine hjmad_output(context, name, count, values, positions) bind(c)
      import
      type(hjmad_context), intent(inout) :: context
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: count
      real(c_double), intent(in) :: values(*), positions(*)
    end subroutine
  end interface

contains

  integer(c_int) function hjmad_plugin_version() bind(c)
    hjmad_plugin_version = 3
  end function

  integer(c_int) function hjmad_evaluate(context, x, results) bind(c)
    type(hjmad_context), intent(inout) :: context
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: results(*)
    real(c_double), parameter :: pi = acos(-1.0_c_double)

    hjmad_evaluate = 1
    if (context%parameters /= 2 .or. context%constraints /= 1) return
    associate (radius => x(1), height => x(2))
      results(1) = 2 * pi * radius * (radius + height)
      results(2) = pi * radius**2 * height
    end associate
    hjmad_evaluate = 0
  end function

end module
