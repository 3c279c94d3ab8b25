#include "arguments.h"

#include <string.h>

static int type_of(const Py_buffer *view) {
    const char *format = view->format ? view->format : "B";
    if (!strcmp(format, "B")) return U8;
    if (!strcmp(format, "H")) return U16;
    if (!strcmp(format, "f")) return F32;
    if (!strcmp(format, "d")) return F64;
    return (!strcmp(format, "l") || !strcmp(format, "q")) && view->itemsize == 8 ? I64 : 0;
}

static bool is_laid_out(const Py_buffer *view, bool strided) {
    Py_ssize_t expected = view->itemsize;
    for (int axis = view->ndim - 1; axis >= 0; axis--) {
        bool is_free = view->shape[axis] == 1 || (axis == 0 && strided);
        if (view->shape[axis] < 1 || (!is_free && view->strides[axis] != expected)) return false;
        expected *= view->shape[axis];
    }
    return (uintptr_t)view->buf % (size_t)view->itemsize == 0 &&
           view->strides[0] % view->itemsize == 0;
}

Array take(Call *call, PyObject *object, int axes, int types, int access, const char *name) {
    Array absent = {0};
    if (call->failed || (object == Py_None && access & OPTIONAL)) return absent;
    Py_buffer *view = &call->buffers[call->held];
    if (PyObject_GetBuffer(object, view, access & WRITABLE ? PyBUF_RECORDS : PyBUF_RECORDS_RO) <
        0) {
        call->failed = true;
        return absent;
    }
    call->held++;
    if (view->ndim != axes || !(type_of(view) & types) || !is_laid_out(view, access & STRIDED)) {
        PyErr_Format(PyExc_ValueError, "%s has the wrong type, shape or layout", name);
        call->failed = true;
        return absent;
    }
    return (Array){view->buf,
                   (Type)type_of(view),
                   view->shape[0],
                   axes > 1 ? view->shape[1] : 1,
                   axes > 2 ? view->shape[2] : 1,
                   view->strides[0],
                   view->itemsize};
}

bool require(Call *call, bool condition, const char *what) {
    if (!call->failed && !condition) {
        PyErr_Format(PyExc_ValueError, "%s does not fit the other arguments", what);
        call->failed = true;
    }
    return !call->failed;
}

bool all_within(const Array *indices, int64_t least, int64_t most) {
    const int64_t *values = indices->data;
    bool within = true;
    for (ptrdiff_t i = 0; i < indices->rows; i++)
        within &= (values[i] >= least) & (values[i] <= most);
    return within;
}

PyObject *end_call(Call *call, Status status) {
    while (call->held) PyBuffer_Release(&call->buffers[--call->held]);
    if (status == NO_MEMORY) return PyErr_NoMemory();
    return require(call, status == DONE, "a position") ? Py_BuildValue("") : NULL;
}
