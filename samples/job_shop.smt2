; Fisher and Thompson's job shop (1963): six jobs on six machines. The shortest makespan is 55.
(set-logic QF_IDL)
(define-fun before ((start Int) (length Int) (later Int)) Bool (>= (- later start) length))
(define-fun apart ((a Int) (a_length Int) (b Int) (b_length Int)) Bool
  (or (before a a_length b) (before b b_length a)))
; A job's six steps, each with its length, run in order.
(declare-const makespan Int)
(define-fun job ((u Int) (lu Int) (v Int) (lv Int) (w Int) (lw Int)
                 (x Int) (lx Int) (y Int) (ly Int) (z Int) (lz Int)) Bool
  (and (>= u 0) (before u lu v) (before v lv w) (before w lw x) (before x lx y) (before y ly z)
       (before z lz makespan)))
; A machine runs its six steps one at a time.
(define-fun machine ((u Int) (lu Int) (v Int) (lv Int) (w Int) (lw Int)
                     (x Int) (lx Int) (y Int) (ly Int) (z Int) (lz Int)) Bool
  (and (apart u lu v lv) (apart u lu w lw) (apart u lu x lx) (apart u lu y ly) (apart u lu z lz)
       (apart v lv w lw) (apart v lv x lx) (apart v lv y ly) (apart v lv z lz) (apart w lw x lx)
       (apart w lw y ly) (apart w lw z lz) (apart x lx y ly) (apart x lx z lz) (apart y ly z lz)))

(declare-const a1 Int) (declare-const a2 Int) (declare-const a3 Int)
(declare-const a4 Int) (declare-const a5 Int) (declare-const a6 Int)
(declare-const b1 Int) (declare-const b2 Int) (declare-const b3 Int)
(declare-const b4 Int) (declare-const b5 Int) (declare-const b6 Int)
(declare-const c1 Int) (declare-const c2 Int) (declare-const c3 Int)
(declare-const c4 Int) (declare-const c5 Int) (declare-const c6 Int)
(declare-const d1 Int) (declare-const d2 Int) (declare-const d3 Int)
(declare-const d4 Int) (declare-const d5 Int) (declare-const d6 Int)
(declare-const e1 Int) (declare-const e2 Int) (declare-const e3 Int)
(declare-const e4 Int) (declare-const e5 Int) (declare-const e6 Int)
(declare-const f1 Int) (declare-const f2 Int) (declare-const f3 Int)
(declare-const f4 Int) (declare-const f5 Int) (declare-const f6 Int)

(assert (job a1 1  a2 3  a3 6  a4 7  a5 3  a6 6))
(assert (job b1 8  b2 5  b3 10  b4 10  b5 10  b6 4))
(assert (job c1 5  c2 4  c3 8  c4 9  c5 1  c6 7))
(assert (job d1 5  d2 5  d3 5  d4 3  d5 8  d6 9))
(assert (job e1 9  e2 3  e3 5  e4 4  e5 3  e6 1))
(assert (job f1 3  f2 3  f3 9  f4 10  f5 4  f6 1))
(assert (machine a2 3  b5 10  c4 9  d2 5  e5 3  f4 10))
(assert (machine a3 6  b1 8  c5 1  d1 5  e2 3  f1 3))
(assert (machine a1 1  b2 5  c1 5  d3 5  e1 9  f6 1))
(assert (machine a4 7  b6 4  c2 4  d4 3  e6 1  f2 3))
(assert (machine a6 6  b3 10  c6 7  d5 8  e3 5  f5 4))
(assert (machine a5 3  b4 10  c3 8  d6 9  e4 4  f3 9))

(assert (<= makespan 70))
(minimize makespan)
(check-sat)
(get-objectives)
